// Compiled and never run. A line under @ts-expect-error fails the test if it compiles.
import { type Collection, Database, type Transaction } from 'varvedb';

interface User {
  name: string;
  age: number;
  address?: { city: string };
}

interface Shop {
  users: User;
  orders: { total: number; paidAt?: Date };
}

declare function accept<T>(value: T): void;

const db = Database.open<Shop>('./shop.db');
accept<Collection<User>>(db.collection('users'));
accept<number | undefined>(db.collection('orders').findOne()?.total);
// @ts-expect-error
db.collection('user');
// @ts-expect-error
db.collection('users').find({ total: 1 });

db.createIndex('users', 'i', 'address.city', { ignoreCase: true, filter: { age: { $gte: 18 } } });
db.createIndex('orders', 'i', '$createdAt', { expireAfterSeconds: 60 });
db.createCompoundIndex('users', 'i', ['name', ['age', 'desc']], true);
db.createTextIndex('users', 'i', ['name']);
// @ts-expect-error
db.createIndex('users', 'i', 'nmae');
// @ts-expect-error
db.createIndex('users', 'i', 'name', { filter: { aeg: 1 } });
// @ts-expect-error
db.createCompoundIndex('users', 'i', ['name', ['total', 'desc']]);
// @ts-expect-error
db.createTextIndex('users', 'i', ['bio']);

db.runTransaction((tx) => {
  accept<number>(tx.updateById('users', 'id', { $inc: { age: 1 } }).data.age);
  accept<string>(tx.findAll('users', { $updatedAt: { $gt: new Date() } })[0].name);
  tx.insert('orders', { total: 1 });
  tx.collection('users').query({ $version: 2 }).sortBy('$createdAt');
  // @ts-expect-error
  tx.updateById('users', 'id', { aeg: 1 });
  // @ts-expect-error
  tx.insert('orders', { name: 'Ann', age: 1 });
  // @ts-expect-error
  tx.count('users', { $updatedAt: { $gt: 5 } });
  // @ts-expect-error
  tx.deleteById('user', 'id');
});

// Code that knows no types takes a typed database, and anything goes there.
accept<Database>(db);
accept<Transaction>(db.beginTransaction());
declare const loose: ReturnType<typeof Database.open>;
declare const anyName: string;
accept<Database>(loose);
loose.createIndex(anyName, 'i', anyName);
loose.runTransaction((tx) => tx.updateById(anyName, 'id', { anything: 1 }));
accept<Collection<User>>(loose.collection('users'));
// @ts-expect-error
db.enableChanges('user');
// @ts-expect-error
db.rebuildIndex('user', 'by_age');
