import { type Collection, type Database, type Document, type FindOptions, where } from 'varvedb';

interface User extends Document {
  name: string;
  age: number;
  role: 'admin' | 'member';
  joined?: Date;
  tags: string[];
  address?: { city: string; zip: number };
  orders: { sku: string; quantity: number }[];
  settings: Record<string, number>;
}

interface Category {
  title: string;
  children: Category[];
}

declare const db: Database;
declare const newUser: Omit<User, '_id'>;
declare function expectType<T>(value: T): void;

const users = db.collection<User>('users');
users.insert(newUser);
db.beginTransaction().insert<User>('users', newUser);
db.beginTransaction().updateById<User>('users', 'id', { age: 31 });
users.find({ name: /^A/, age: { $gte: 18, $not: { $in: [20] } }, 'address.city': 'Oslo', joined: null });
users.find({ tags: 'x', 'orders.sku': 'a', 'orders.0.quantity': { $gt: 1 }, 'settings.volume': 3 });
users.find({ $or: [{ tags: { $all: ['x'], $size: 1 } }, { orders: { $elemMatch: { quantity: { $lt: 2 } } } }] });
users.find('age > 25');
users.find(where`age > ${25}`);
users.updateById('id', { 'address.zip': 1, $inc: { age: 1 }, $unset: ['joined'], $push: { tags: { $each: ['x'] } } });
users.updateMany({}, { $pull: { orders: { quantity: { $lt: 1 } }, tags: 'x' }, $max: { joined: new Date() } });
expectType<User[]>(users.query().sortBy('address.city', 'desc').execute());
expectType<string[]>(users.distinct('tags'));
expectType<Date | null>(users.query().max('joined'));
expectType<string | undefined>(users.query().project(['address.city']).execute()[0].address?.city);
users.aggregate().match({ role: 'admin' }).groupBy('address.city').count('n').avg('age', 'mean').sort('mean').execute();


const categories = db.collection<Category>('categories');
expectType<string>(categories.find({ 'children.children.title': 'x' })[0]._id);

const things = db.collection('things');
things.insert(newUser);
things.insert({ anything: [1, { goes: true }] });
things.updateMany({ 'a.b': { $gt: 1 }, $or: [{ c: 1 }] }, { d: 1, $inc: { e: 1 } });
expectType<number>(things.query().sortBy('a.b').project(['a']).execute()[0].a.b);
expectType<string>(things.findAll()[0]._id);
expectType<string[]>(things.distinct('a'));
expectType<number | null>(things.query().min('a.b'));

export function save<T extends Document>(fresh: Omit<T, '_id'>, whole: T, changes: Partial<T>): T | null {
  const collection = db.collection<T>('any');
  const id = db.beginTransaction().insert<T>('any', fresh);
  collection.insertMany([fresh, whole]);
  collection.replaceById(id, whole);
  collection.updateById(id, changes);
  return collection.findById(id);
}


expectType<User[]>(users.find({}, { sort: { age: -1, 'address.city': 'asc' }, skip: 1, limit: 2 }));
expectType<(User | null)[]>([{ age: 1 }].map(users.findOne, users));
expectType<{ _id: string; name: string }[]>(users.find({}, { projection: { name: 1 } }));
expectType<{ _id: string; name: string }[]>(users.find({}, { projection: ['name'] }));
expectType<string | undefined>(users.findOne({}, { projection: { age: 0 } })?.name);
expectType<User[]>(users.find({}, { projection: {} }));
expectType<number>(things.find({}, { sort: [['a', -1]], projection: { a: { b: 1 }, _id: 0 } })[0].a.b);
declare const findOptions: FindOptions<User>;
expectType<string | undefined>(users.find({}, findOptions)[0].name);
expectType<number>(db.beginTransaction().count<User>('users', { age: 1 }));
users.updateOne({ age: 1 }, { age: 2 }, { sort: { name: 1 }, upsert: true, expectedVersion: 1 });
expectType<number>(
  users.bulkWrite([{ insertOne: { document: newUser } }, { deleteOne: { filter: { age: 1 }, sort: 'age' } }])
    .upsertedCount,
);

const prepared = { sort: { age: -1 }, hint: { age: 1 }, limit: undefined };
expectType<User[]>(users.find({}, prepared));
expectType<number>(users.count({}, { skip: 1, limit: 2, ignoreCase: true }));
expectType<string[]>(users.distinct('name', {}, { ignoreCase: true }));
expectType<User[]>(users.query().sortBy('age', -1).execute());
export const byId = <T extends { _id: string }>(some: Collection<T>, id: string): unknown => some.find({ _id: id });
