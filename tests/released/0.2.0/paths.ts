import * as v from 'valibot';
import { z } from 'zod';
import type { Database } from 'varvedb';
declare const db: Database;

interface Order {
  total: number;
  paidAt?: Date;
  'site.example': { visits: number };
  items: { sku: string; qty: number; tags: string[] }[];
  grid: number[][];
}
const orders = db.collection<Order>('orders');
declare const position: number;
orders.updateOne(
  { 'items.sku': 'a' },
  { $inc: { 'items.$.qty': 1, 'grid.$[].$[]': 1 }, $set: { 'items.$[].sku': 'b' } },
);
orders.updateOne({}, { 'items.$[item].tags.$[tag]': 'x', 'items.$': { sku: 'a', qty: 1, tags: [] } });
orders.updateOne({}, { $push: { 'items.$[item].tags': 'x' }, $pullAll: { 'items.0.tags': ['y'] } });
orders.updateOne({}, { $unset: ['items.$[].sku'], $currentDate: { paidAt: true }, $bit: { total: { or: 1 } } });
orders.updateOne({ [`items.${position}.sku`]: 'a' }, { [`items.${position}.qty`]: 2 });
orders.updateOne({ total: 1, [`items.${position}.qty`]: { $gt: 1 } }, { total: 2, [`items.${position}.sku`]: 'a' });
orders.updateOne({}, { $set: { [`items.${position}.qty`]: 2 }, $inc: { total: 1, [`grid.${position}.0`]: 1 } });
orders.updateOne(
  {},
  { $set: { total: 1, [`items.${position}.sku`]: 'a' }, $push: { [`items.${position}.tags`]: 'x' } },
);
orders.find({ total: { $type: ['int', 1], $mod: [2, 0], $bitsAllSet: [0] }, 'site\\.example.visits': { $gt: 1 } });
orders.query().sortBy(`items.${position}.qty`);

declare function expectType<T>(value: T): void;
expectType<Order | null>(orders.findOneAndUpdate({}, { total: 1 }, { arrayFilters: [{ 'e.qty': 1 }, 'f > 1'] }));
expectType<number | undefined>(orders.findOneAndDelete({}, { sort: { total: 1 }, projection: { total: 1 } })?.total);
expectType<number>(orders.query().project(['site\\.example.visits']).execute()[0]['site.example'].visits);
const byZod = db.collection('users', { schema: z.object({ name: z.string(), age: z.number().default(0) }) });
const byValibot = db.beginTransaction().collection('users', { schema: v.object({ name: v.string() }) });
expectType<string[]>([byZod.findAll()[0].name, byValibot.findAll()[0]._id, byZod.insert({ name: 'Ann' })]);
