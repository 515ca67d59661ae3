// Compiled and never run, as usage.ts is.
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
