import { expect, test } from 'vitest';
import { scratchDatabase } from '../../../../tests/support/database.js';
import { parseFilter } from './parse.js';
import { isSameFilter } from './same.js';

const [AB, BA] = [
  { a: 1, b: 2 },
  { b: 2, a: 1 },
];
const ASKED = [
  ...[AB, BA].flatMap((value) => [value, [value], { $lte: value }, { $ne: value }, { $elemMatch: { k: value } }]),
  { $lt: AB },
  { $in: [AB, BA] },
  { $elemMatch: { $eq: AB } },
  ...[1, 2].flatMap((n) => [n, new Date(n), Buffer.of(n), { $size: n }, { $mod: [3, n] }, { $bitsAllSet: n }]),
  /x/,
  /x/i,
  { $exists: true },
  { $type: 'string' },
  { $type: 'number' },
];

test('a filter is the same as its copy, and as no other', () => {
  const filters = [
    ...ASKED.map((x) => ({ x })),
    ...['y', 'x.y', 'x\\.y', '$version', '\\$version'].map((path) => ({ [path]: 1 })),
    ...['$and', '$or', '$nor'].map((operator) => ({ [operator]: [{ x: 1 }, { y: 1 }] })),
    { x: 1, y: 1, z: 1 },
  ];
  for (const a of filters) expect(filters.filter((b) => isSameFilter(parseFilter(a), parseFilter(b)))).toEqual([a]);
  const timed = parseFilter({ $expr: { $lt: ['$at', '$$NOW'] } });
  expect(isSameFilter(timed, timed)).toBe(false);
});

test('a partial index does not serve an object with the same fields in another order', () => {
  const db = scratchDatabase();
  db.createIndex('c', 'n', 'n', { filter: { owner: AB } });
  const c = db.collection('c');
  c.insertMany(Array.from({ length: 200 }, (_, n) => ({ n, owner: n % 2 ? AB : BA })));
  expect(c.find({ owner: BA, n: { $in: [4, 5] } }).map(({ n }) => n)).toEqual([4]);
});
