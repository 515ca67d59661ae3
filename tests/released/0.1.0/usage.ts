import { type Database, type Document, where } from 'varvedb';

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

