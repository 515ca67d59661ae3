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

db.createIndex('users', 'i', 'address.city', { ignoreCase: true, filter: { age: { $gte: 18 } } });
db.createIndex('orders', 'i', '$createdAt', { expireAfterSeconds: 60 });
db.createCompoundIndex('users', 'i', ['name', ['age', 'desc']], true);
db.createTextIndex('users', 'i', ['name']);

db.runTransaction((tx) => {
  accept<number>(tx.updateById('users', 'id', { $inc: { age: 1 } }).data.age);
  accept<string>(tx.findAll('users', { $updatedAt: { $gt: new Date() } })[0].name);
  tx.insert('orders', { total: 1 });
  tx.collection('users').query({ $version: 2 }).sortBy('$createdAt');
});

accept<Database>(db);
accept<Transaction>(db.beginTransaction());
declare const loose: ReturnType<typeof Database.open>;
declare const anyName: string;
accept<Database>(loose);
loose.createIndex(anyName, 'i', anyName);
loose.runTransaction((tx) => tx.updateById(anyName, 'id', { anything: 1 }));
accept<Collection<User>>(loose.collection('users'));
