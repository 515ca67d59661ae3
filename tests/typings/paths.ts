// Compiled and never run, as usage.ts is.
import * as v from 'valibot';
import { z } from 'zod';
import type { Database } from 'varvedb';
declare const db: Database;

// Positional, computed and escaped paths.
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
// @ts-expect-error wrong type behind a positional operator
orders.updateOne({}, { $set: { 'items.$.qty': 'one' } });
// @ts-expect-error no such field behind one
orders.updateOne({}, { $inc: { 'items.$[item].quantity': 1 } });
// @ts-expect-error wrong type at a position
orders.updateOne({}, { $set: { total: 1, 'items.0.qty': 'one' } });
// @ts-expect-error a filter has no positional operators
orders.find({ 'items.$.qty': 1 });
// @ts-expect-error wrong type behind an escaped dot
orders.find({ 'site\\.example.visits': 'many' });
// @ts-expect-error not a date
orders.updateOne({}, { $currentDate: { total: true } });
// @ts-expect-error no such type
orders.find({ total: { $type: 'float' } });

// Find-and-modify, and collections typed by a Standard Schema.
declare function expectType<T>(value: T): void;
expectType<Order | null>(orders.findOneAndUpdate({}, { total: 1 }, { arrayFilters: [{ 'e.qty': 1 }, 'f > 1'] }));
expectType<number | undefined>(orders.findOneAndDelete({}, { sort: { total: 1 }, projection: { total: 1 } })?.total);
// @ts-expect-error projected away
expectType<unknown>(orders.findOneAndUpdate({}, { total: 1 }, { projection: { total: 1 } })?.items);
// @ts-expect-error there is no document after a delete
orders.findOneAndDelete({}, { returnDocument: 'after' });
expectType<number>(orders.query().project(['site\\.example.visits']).execute()[0]['site.example'].visits);
// @ts-expect-error excluded
expectType<unknown>(orders.query().exclude(['site\\.example']).execute()[0]['site.example']);
const byZod = db.collection('users', { schema: z.object({ name: z.string(), age: z.number().default(0) }) });
const byValibot = db.beginTransaction().collection('users', { schema: v.object({ name: v.string() }) });
expectType<string[]>([byZod.findAll()[0].name, byValibot.findAll()[0]._id, byZod.insert({ name: 'Ann' })]);
// @ts-expect-error a default is not filled in
expectType<number>(byZod.findAll()[0].age);
// @ts-expect-error no such field
byValibot.find({ nmae: 'Ann' });
