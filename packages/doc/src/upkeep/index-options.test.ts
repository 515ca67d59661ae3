import { join } from 'node:path';
import { expect, test } from 'vitest';
import { reopened, scratchDatabase } from '../../../../tests/support/database.js';
import { thrownBy } from '../../../../tests/support/errors.js';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { loadCollection } from '../index.js';
import { Database, escapeField, where } from '../public.js';

const idsOf = (documents) => documents.map(({ _id }) => _id);
const FILTER = { at: { $gt: new Date(5) }, name: /^a/i, n: { $lt: Infinity }, bytes: { $ne: Buffer.of(1) } };
const DECLARATIONS = [
  [['a', ['b', 'desc']], {}, { directions: ['asc', 'desc'] }],
  [['a'], { filter: FILTER }],
  [['a'], { filter: 'n > 1' }],
  [
    ['a'],
    { filter: where`n > ${1} and not b = ${new Date(1)}` },
    { filter: { $and: [{ n: { $gt: 1 } }, { $nor: [{ b: { $eq: new Date(1) } }] }] } },
  ],
  [['a'], { ignoreCase: true }],
  [['a'], { expireAfterSeconds: 0 }],
  [['$updatedAt'], {}],
];

test('every option is listed, marked, compared, and kept by all that copies a collection', () => {
  let db = scratchDatabase();
  db.collection('c').insert({ _id: 'x', a: 'A', b: 1, n: 2, name: 'Ann', at: new Date(9) });
  const declare = () =>
    DECLARATIONS.forEach(([fields, options], i) => db.createCompoundIndex('c', `i${i}`, fields, options));
  declare();
  const listed = db.listIndexes('c');
  expect(listed).toMatchObject(DECLARATIONS.map(([, options, shown]) => shown ?? options));
  expect(db.connection.engine.latest().get(Buffer.from('\0v')).toString()).toBe(
    '\x02descending,envelopePaths,expireAfterSeconds,filter,ignoreCase',
  );
  db = reopened(db);
  declare();
  DECLARATIONS.forEach((_, i) => {
    for (const [fields, options] of DECLARATIONS.toSpliced(i, 1)) {
      expect(thrownBy(() => db.createCompoundIndex('c', `i${i}`, fields, options)).code).toBe('IndexExists');
    }
  });
  for (const { name } of listed.toReversed()) db.rebuildIndex('c', name);
  const rows = Array.from({ length: 40 }, (_, n) => ({ document: { a: `A${n}`, n }, sizeBytes: 2 ** 20 }));
  loadCollection(db, 'c', { rows, onRefused: expect.unreachable });
  const [file, restored, repaired] = ['file', 'restored', 'repaired'].map((name) => join(scratchDirectory(), name));
  db.backup(file);
  db.renameCollection('c', 'd');
  db.renameCollection('d', 'c');
  Database.restore(file, restored, { collections: ['c'] });
  Database.repair(restored, repaired);
  for (const each of [db, scratchDatabase({}, restored), scratchDatabase({}, repaired)]) {
    expect([each.listIndexes('c'), each.collection('c').count(), each.verify().problems]).toEqual([listed, 41, []]);
  }
});

test.each([
  [[['a', 'down']], {}],
  [[['a']], {}],
  [['a', ['a', 'desc']], {}],
  [['a'], { ignoreCase: 1 }],
  [['a'], { expireAfterSeconds: -1 }],
  [['a'], { expireAfterSeconds: '5' }],
  [['a'], { expireAfterSeconds: NaN }],
  [['a', 'b'], { expireAfterSeconds: 5 }],
  [['_id'], { expireAfterSeconds: 5 }],
  [['a'], { filter: { $expr: { $gt: ['$a', 1] } } }],
  [['a'], null],
])('an index on %j with %j is refused', (fields, options) => {
  const db = scratchDatabase();
  expect(thrownBy(() => db.createCompoundIndex('c', 'i', fields, options)).code).toBe('InvalidArgument');
  expect(db.listCollections()).toEqual([]);
});

test('a descending field gives a mixed sort, ties included, by reading only what is returned', () => {
  const db = scratchDatabase();
  db.createCompoundIndex('c', 'mixed', ['a', ['b', 'desc']]);
  const c = db.collection('c');
  c.insertMany(Array.from({ length: 2000 }, (_, n) => ({ a: n % 2, b: n % 3 })));
  for (const directions of [
    ['asc', 'desc'],
    ['desc', 'asc'],
  ]) {
    const query = c.query().sortBy('a', directions[0]).sortBy('b', directions[1]).limit(5);
    expect(query.explain({ analyze: true })).toMatchObject({ index: 'mixed', sortInMemory: false, entriesRead: 5 });
  }
});

test('a partial index binds and serves only within its filter', () => {
  const db = scratchDatabase();
  db.createIndex('c', 'open', 'key', { unique: true, filter: { level: { $gte: 5 } } });
  const c = db.collection('c');
  c.insertMany([{ _id: 'low', key: 1, level: 1 }, { key: 1 }, { _id: 'high', key: 1, level: 5 }]);
  expect(thrownBy(() => c.updateById('low', { level: 9 })).code).toBe('UniqueConstraintViolation');
  c.updateById('high', { level: 4 });
  c.updateById('low', { level: 9 });
  const indexFor = (level) => c.query({ key: 1, level }).explain().index;
  expect([9, { $gt: 5 }, { $in: [5, 6] }].map(indexFor)).toEqual(['open', 'open', 'open']);
  expect([4, { $gt: 4 }, { $in: [4, 6] }, { $ne: 1 }].map(indexFor)).toEqual([null, null, null, null]);
  expect(c.query({ level: { $gte: 5 } }).explain()).toMatchObject({ index: 'open', residualFilter: false });
  expect(thrownBy(() => c.find({ key: 1 }, { hint: 'open' })).code).toBe('InvalidQuery');
});

test('case is ignored by a query that asks, and by a unique index that does', () => {
  const db = scratchDatabase();
  db.createIndex('c', 'email', 'email', { unique: true, ignoreCase: true });
  const c = db.collection('c');
  c.insertMany([
    { _id: 'a', email: 'ann@x' },
    { _id: 'B', email: 'Bo@x' },
    { _id: 'c', email: ['ΟΔΟΣ', 'οδος'] },
  ]);
  expect(thrownBy(() => c.insert({ email: 'ANN@x' }))).toMatchObject({
    code: 'UniqueConstraintViolation',
    value: 'ANN@x',
  });
  c.updateById('a', { email: 'ann@X' });
  const query = c.query().ignoreCase().filter("email = 'ANN@x'");
  expect([idsOf(query.execute()), query.explain().index, c.find({ email: 'ANN@x' })]).toEqual([['a'], 'email', []]);
  expect(c.findOne({ email: 'οδοσ', _id: 'C' }, { ignoreCase: true })._id).toBe('c');
  expect(idsOf(c.find({ email: { $lt: 'C' } }, { ignoreCase: true, sort: { email: 1 } }))).toEqual(['a', 'B']);
  expect(idsOf(c.query().sortBy('_id').ignoreCase().execute())).toEqual(['a', 'B', 'c']);
  expect(c.find({ email: /^bo/ }, { ignoreCase: true })).toEqual([]);
  expect([c.query().min('email'), c.query().ignoreCase().min('email')]).toEqual(['Bo@x', 'ann@X']);
});

test("the envelope's paths are apart from a document's own fields", () => {
  const db = scratchDatabase();
  db.createIndex('c', 'version', '$version');
  const c = db.collection('c');
  const heard = [];
  c.watch({ $version: 2 }, ({ id }) => heard.push(id));
  c.insertMany([
    { _id: 'a', $version: 2 },
    { _id: 'b', n: 0 },
  ]);
  c.increment('b', 'n', 1);
  const filters = [{ $version: 2 }, '$version = 2', where`$version > 1 and $updatedAt <= ${new Date(Date.now() + 1)}`];
  for (const filter of filters) {
    expect([c.find(filter), db.runTransaction((tx) => [...tx.collection('c').query(filter)])].map(idsOf)).toEqual([
      ['b'],
      ['b'],
    ]);
  }
  for (const own of [{ [escapeField('$version')]: 2 }, '`$version` = 2']) expect(idsOf(c.find(own))).toEqual(['a']);
  expect([heard, c.distinct('$version'), c.query({ $version: 2 }).explain().index]).toEqual([['b'], [1, 2], 'version']);
  expect(c.query().max('$createdAt')).toEqual(new Date(c.getEnvelope('b')._createdAt));
  expect(idsOf(c.aggregate([{ $match: { $version: { $gt: 0 } } }, { $sort: { $version: -1 } }]).execute())).toEqual([
    'b',
    'a',
  ]);
  for (const late of [{ $match: { $version: 1 } }, { $sort: { $version: 1 } }]) {
    expect(thrownBy(() => c.aggregate([{ $group: { _id: '$n' } }, late]).execute()).code).toBe('InvalidQuery');
  }
  c.updateOne({ _id: 'new', $version: 7 }, { n: 1 }, { upsert: true });
  expect([c.findById('new'), db.verify().problems]).toEqual([{ _id: 'new', n: 1 }, []]);
});
