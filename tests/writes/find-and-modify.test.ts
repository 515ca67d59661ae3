import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { databaseWith, stored, varvedb } from '../command/support.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';

const ROWS = [1, 2, 3].map((n) => ({ _id: `r${n}`, x: 11 * n, list: [n, 9] }));

function rowsIn(db = scratchDatabase()) {
  db.collection('rows').insertMany(ROWS);
  return db.collection('rows');
}

const onlyX = { projection: { x: 1, _id: 0 } };
const after = { ...onlyX, returnDocument: 'after' };
const inc = { $inc: { x: 1 } };

test.each([
  ['findOneAndUpdate', [{ x: { $gt: 11 } }, inc], ROWS[1], [11, 23, 33]],
  ['findOneAndUpdate', [{}, inc, { ...after, sort: { x: -1 } }], { x: 34 }, [11, 22, 34]],
  ['findOneAndUpdate', [{ _id: 'r4' }, inc, after], null, [11, 22, 33]],
  ['findOneAndUpdate', [{ _id: 'r4' }, inc, { upsert: true }], null, [11, 22, 33, 1]],
  ['findOneAndUpdate', [{ _id: 'r4', x: 5 }, inc, { ...after, upsert: true }], { x: 6 }, [11, 22, 33, 6]],
  ['findOneAndReplace', ['x > 11', { x: 0 }, onlyX], { x: 22 }, [11, 0, 33]],
  ['findOneAndReplace', [{}, { x: 0 }, { returnDocument: 'after' }], { _id: 'r1', x: 0 }, [0, 22, 33]],
  ['findOneAndReplace', [{ _id: 'r4' }, { x: 4 }, { ...after, upsert: true }], { x: 4 }, [11, 22, 33, 4]],
  ['findOneAndDelete', [{}, { sort: { x: -1 }, projection: { list: 0 } }], { _id: 'r3', x: 33 }, [11, 22]],
  ['findOneAndDelete', [{ x: 0 }], null, [11, 22, 33]],
])('%s of %j gives %j, in a transaction too', (method, given, result, xs) => {
  const db = scratchDatabase();
  const rows = rowsIn(db);
  const tx = db.beginTransaction();
  for (const collection of [tx.collection('rows'), rows]) {
    expect(collection.findAll()).toEqual(ROWS);
    expect(collection[method](...given)).toEqual(result);
    expect(collection.findAll().map(({ x }) => x)).toEqual(xs);
  }
  tx.rollback();
});

test.each([
  ['findOneAndUpdate', [{}, inc, { returnDocument: 'new' }], 'InvalidArgument'],
  ['findOneAndUpdate', [{}, inc, { new: true }], 'InvalidArgument'],
  ['findOneAndUpdate', [{}, inc, { expectedVersion: 2 }], 'VersionMismatch'],
  ['findOneAndUpdate', [{}, inc, { projection: { x: 1, list: 0 } }], 'InvalidQuery'],
  ['findOneAndDelete', [], 'InvalidQuery'],
  ['findOneAndDelete', [{}, { upsert: true }], 'InvalidArgument'],
  ['findOneAndReplace', [{}, { $set: { x: 1 } }], 'InvalidQuery'],
  ['replaceById', ['r1', { x: 1, $inc: { x: 1 } }], 'InvalidQuery'],
  ['replaceOne', [{ x: 0 }, { $set: { x: 1 } }], 'InvalidQuery'],
  ['replaceOne', [{ x: 0 }, { $set: { x: 1 } }, { upsert: true }], 'InvalidQuery'],
  ['replaceOne', [{}, {}, { arrayFilters: [] }], 'InvalidArgument'],
  ['updateOne', [{ list: 7 }, { 'list.$': 1 }, { upsert: true }], 'InvalidFieldValue'],
  ['updateById', ['r1', { 'list.$': 1 }], 'InvalidQuery'],
])('%s of %j is %s, and changes nothing', (method, given, code) => {
  const rows = rowsIn();
  expect(thrownBy(() => rows[method](...given)).code).toBe(code);
  expect(rows.findAll()).toEqual(ROWS);
});

test('a document with a field named like an operator can be written back', () => {
  const rows = rowsIn();
  rows.insert({ _id: 'odd', $set: 1 });
  expect(rows.replaceById('odd', { $set: 2, $ref: 'a' }).data).toEqual({ _id: 'odd', $set: 2, $ref: 'a' });
});

test('every way to update takes positional operators, and keeps indexes right', () => {
  const db = scratchDatabase();
  const rows = rowsIn(db);
  db.createIndex('rows', 'list', 'list');
  const [filter, update, options] = [
    { _id: 'r1' },
    { $inc: { 'list.$[n]': 1 } },
    { arrayFilters: [{ n: { $gte: 9 } }] },
  ];
  for (const method of ['updateOne', 'updateMany', 'upsert', 'findOneAndUpdate']) rows[method](filter, update, options);
  for (const method of ['updateById', 'upsertById']) rows[method]('r1', update, options);
  rows.bulkWrite().updateOne(filter, update, options).updateMany(filter, update, options).execute();
  rows.bulkWrite([{ updateOne: { filter, update, ...options } }, { updateMany: { filter, update, ...options } }]);
  rows.updateMany({ list: { $lt: 9 } }, { $mul: { 'list.$': -1 } });
  expect(rows.find({ list: { $lt: 0 } }).map(({ list }) => list)).toEqual([
    [-1, 19],
    [-2, 9],
    [-3, 9],
  ]);
  expect(db.verify().problems).toEqual([]);
});

test('the command takes array filters, as text or JSON', async () => {
  const path = databaseWith(ROWS);
  const filters = ['--array-filter', 'low < 2', '--array-filter', '{high: 9}'];
  await varvedb('update', path, 'users', 'x < 33', '{"list.$[low]": 0, $inc: {"list.$[high]": 1}}', ...filters);
  expect(stored(path).flatMap(({ list }) => list)).toEqual([0, 10, 2, 10, 3, 9]);
});

test('of shared writers that claim jobs, exactly one gets each', async () => {
  const path = scratchDirectory();
  const db = scratchDatabase({ shared: true }, path);
  db.createCompoundIndex('jobs', 'queue', ['state', 'priority']);
  const ids = db
    .collection('jobs')
    .insertMany(Array.from({ length: 300 }, (_, n) => ({ state: 'new', priority: n % 7 })));
  const workers = ['alone', 'alone', 'transaction'].map(
    (manner) => new Worker(new URL('./claimant.js', import.meta.url), { argv: [path, manner] }),
  );
  const exits = workers.map((worker) => once(worker, 'exit'));
  await Promise.all(workers.map((worker) => once(worker, 'message')));
  for (const worker of workers) worker.postMessage('start');
  const claims = await Promise.all(workers.map(async (worker) => (await once(worker, 'message'))[0]));
  await Promise.all(exits);
  expect(claims.flat().sort()).toEqual(ids.toSorted());
  expect(claims.filter((claimed) => claimed.length > 0).length).toBeGreaterThan(1);
  expect(db.collection('jobs').count({ claims: 1 })).toBe(300);
});
