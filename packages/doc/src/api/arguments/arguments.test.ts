import fc from 'fast-check';
import { Query as MingoQuery } from 'mingo';
import { inspect } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Store } from '#kv';
import { scratchDatabase } from '../../../../../tests/support/database.js';
import { thrownBy } from '../../../../../tests/support/errors.js';
import { scratchDirectory } from '../../../../../tests/support/scratch.js';
import { Database, where } from '../../index.js';

const ANN = { _id: 'ann', age: 34, home: { city: 'Oslo', zip: 1 } };
const BO = { _id: 'bo', age: 27, home: { city: 'Lima', zip: 2 } };
const CY = { _id: 'cy', age: 41, home: { city: 'Oslo', zip: 3 } };
const ids = (documents) => documents.map(({ _id }) => _id);

function sample() {
  const db = scratchDatabase();
  const users = db.collection('users');
  users.insertMany([ANN, BO, CY]);
  return { db, users };
}

function catchWarnings() {
  const warnings = [];
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation((warning) => void warnings.push(String(warning)));
  onTestFinished(() => spy.mockRestore());
  return warnings;
}

describe('the options of find', () => {
  test('agree with mingo, through an index or not', () => {
    const db = scratchDatabase();
    const documents = Array.from({ length: 40 }, (_, i) => ({
      _id: `d${10 + i}`,
      a: i % 3,
      b: (i * 7) % 5,
      c: { d: i % 4, e: i },
    }));
    const collections = ['plain', 'indexed'].map((name) => db.collection(name));
    for (const collection of collections) collection.insertMany(documents);
    db.createCompoundIndex('indexed', 'ab', ['a', 'b']);
    const sign = fc.constantFrom(1, -1);
    const cases = fc.record({
      filter: fc.constantFrom({}, { a: 1 }, { b: { $gt: 1 } }),
      keys: fc.uniqueArray(fc.tuple(fc.constantFrom('a', 'b', 'c.d'), sign), { selector: ([path]) => path }),
      idSign: sign,
      skip: fc.nat(20),
      limit: fc.nat(10),
      paths: fc.subarray(['a', 'b', 'c.e'], { minLength: 1 }),
      flag: fc.constantFrom(0, 1),
      id: fc.constantFrom({}, { _id: 0 }),
    });
    fc.assert(
      fc.property(cases, ({ filter, keys, idSign, skip, limit, paths, flag, id }) => {
        const sort = { ...Object.fromEntries(keys), _id: idSign };
        const projection = { ...Object.fromEntries(paths.map((path) => [path, flag])), ...id };
        const sorted = new MingoQuery(filter).find(structuredClone(documents)).sort(sort).all();
        const page = new MingoQuery({}).find(sorted.slice(skip, limit ? skip + limit : undefined), projection).all();
        for (const collection of collections) {
          expect(collection.find(filter, { sort, skip, limit, projection })).toEqual(page);
          expect(collection.findOne(filter, { sort, skip, limit, projection })).toEqual(page[0] ?? null);
        }
      }),
    );
  });

  test('take each of MongoDB’s spellings', () => {
    const { users } = sample();
    const descending = [
      { age: 'desc' },
      { age: 'DESCENDING' },
      { age: '-1' },
      ['age', -1],
      [['age', 'desc']],
      new Map([['age', -1]]),
    ];
    for (const sort of descending) expect(ids(users.find({}, { sort }))).toEqual(['cy', 'ann', 'bo']);
    for (const sort of ['age', ['age'], ['home.city', 'age']])
      expect(ids(users.find({}, { sort }))).toEqual(['bo', 'ann', 'cy']);
    expect(ids(users.find({}, { limit: -2, sort: {} }))).toEqual(['ann', 'bo']);
    const under = (projection) => users.findOne({}, { projection });
    expect(
      [{}, ['age'], [], { _id: 1 }, { _id: false }, { _id: 1, home: 0 }, { home: { zip: true } }].map(under),
    ).toEqual([
      ANN,
      { _id: 'ann', age: 34 },
      { _id: 'ann' },
      { _id: 'ann' },
      { age: 34, home: ANN.home },
      { _id: 'ann', age: 34 },
      { _id: 'ann', home: { zip: 1 } },
    ]);
  });

  test('refuse what they cannot honour', () => {
    const { users } = sample();
    for (const [options, message] of [
      [{ hint: 'by_age' }, "no ordered index 'by_age'"],
      [{ age: 1 }, "Unknown option 'age'"],
      [5, 'must be an object'],
      [new Map([['limit', 1]]), 'must be an object'],
      [{ sort: { age: 2 } }, 'sort direction'],
      [{ sort: { score: { $meta: 'textScore' } } }, '$meta'],
      [{ sort: { $natural: -1 } }, '$natural'],
      [{ sort: '-age' }, '{ age: -1 }'],
      [{ skip: -1 }, 'skip takes'],
      [{ limit: '2' }, 'limit takes'],
      [{ projection: { age: 1, home: 0 } }, 'both keep'],
      [{ projection: { tags: { $slice: 1.5 } } }, '$slice'],
      [{ projection: { 'tags.$.x': 1 } }, 'can only end'],
      [{ projection: { score: { $meta: 'textScore' } } }, '$meta'],
    ]) {
      expect(() => users.find({}, options)).toThrow(message);
    }
  });
});

test('findAll, query and a transaction’s shorthands apply a filter', () => {
  const { db, users } = sample();
  for (const filter of [{ age: 27 }, 'age < 30', where`age is ${27}`]) {
    const inside = db.runTransaction((tx) => [tx.findAll('users', filter), tx.count('users', filter)]);
    expect([users.findAll(filter), users.query(filter).execute(), ...inside]).toEqual([[BO], [BO], [BO], 1]);
  }
});

test('an argument that would change the answer is refused, whatever its type', () => {
  const { users } = sample();
  expect(() => users.aggregate({ $match: {} })).toThrow('array of stages');
  expect(() => users.query().count('age > 30')).toThrow('count takes no arguments');
  expect(() => users.query().first(where`age > ${30}`)).toThrow('first takes no arguments');
  expect(() => users.insert({}, {}, { w: 1 })).toThrow('cannot honour { w: 1 }');
  expect(() => new Database('./app.db')).toThrow("Write Database.open('./app.db')");
  expect(() => new Store('./app.db')).toThrow("Write Store.open('./app.db')");
  const store = Store.open(scratchDirectory());
  onTestFinished(() => store.close());
  expect(() => store.batch([{ type: 'put', key: 'a', value: 'b' }])).toThrow('list of operations');
});

test('a common slip is told how to put it right', () => {
  const { db, users } = sample();
  expect(() => db.createIndex('users', 'age')).toThrow('a name and then its fields');
  expect(() => db.createIndex('users', { age: 1 })).toThrow('a name and then its fields');
  expect(() => db.createTextIndex('users', ['name'])).toThrow('a name and then its fields');
  expect(() => users.insert([{}, {}])).toThrow('insertMany');
  expect(() => users.watch(() => {})).toThrow('a filter and then a listener');
  expect(() => users.findOne('7-ann')).toThrow('use findById');
  expect(thrownBy(() => users.findOne('name = ann')).message).not.toContain('findById');
});

test('what arrays, sets and maps pass to a callback is let through', () => {
  const { db, users } = sample();
  [{ _id: 'di' }].forEach(users.insert, users);
  new Set([{ _id: 'ed' }]).forEach(users.insert, users);
  new Map([[{ key: 1 }, { _id: 'flo' }]]).forEach(users.insert, users);
  expect([{ age: 27 }, { age: 41 }].map(users.findOne, users)).toEqual([BO, CY]);
  expect(db.runTransaction((tx) => ['users', 'none'].map(tx.count, tx))).toEqual([6, 0]);
  expect([{ _id: 'di' }, { _id: 'di' }].map(users.deleteOne, users)).toEqual([true, false]);
  users.insert({ _id: 'gus' }, {});
  expect(users.find({}, null)).toHaveLength(6);
});

describe('the options of writes', () => {
  test('sort chooses the match, whose version must be the expected one', () => {
    const { users } = sample();
    const oldest = { sort: { age: -1 } };
    users.updateOne({}, { n: 1 }, { ...oldest, expectedVersion: 1 });
    users.upsert({}, { $inc: { n: 1 } }, oldest);
    expect(users.findById('cy').n).toBe(2);
    const stale = { ...oldest, expectedVersion: 1 };
    for (const write of [
      () => users.updateOne({}, { n: 9 }, stale),
      () => users.replaceOne({}, { n: 9 }, stale),
      () => users.deleteOne({}, stale),
      () => users.upsertById('cy', { n: 9 }, { expectedVersion: 1 }),
    ]) {
      expect(thrownBy(write)).toMatchObject({ code: 'VersionMismatch', expected: 1, actual: 3 });
    }
    expect(users.deleteOne({}, { ...oldest, expectedVersion: 3 })).toBe(true);
    expect(users.findAll()).toEqual([ANN, BO]);
  });

  test('upsert inserts only for want of a match, and never brings back a version that was deleted', () => {
    const things = scratchDatabase().collection('things');
    const upsert = true;
    expect(things.updateOne({ _id: 'a', k: 1 }, { $inc: { n: 1 } }, { upsert })).toBe(false);
    expect(things.updateOne({ _id: 'a', k: 1 }, { $inc: { n: 1 } }, { upsert })).toBe(true);
    expect(things.updateMany({ _id: 'b' }, { n: 1 }, { upsert })).toBe(0);
    things.replaceOne({ _id: 'c', k: 1 }, { n: 1 }, { upsert });
    things.updateOne({ _id: 'x' }, { n: 1 }, { upsert: false });
    things.upsertById('d', {}, { expectedVersion: 0 });
    const gone = { code: 'VersionMismatch', expected: 2, actual: 0 };
    expect(thrownBy(() => things.upsertById('x', {}, { expectedVersion: 2 }))).toMatchObject(gone);
    expect(thrownBy(() => things.updateOne({ _id: 'x' }, {}, { upsert, expectedVersion: 2 }))).toMatchObject(gone);
    expect(thrownBy(() => things.replaceOne({ _id: 'x' }, { _id: 'y' }, { upsert })).code).toBe('InvalidDocumentId');
    expect(() => things.updateOne({}, {}, { upsert: 'yes' })).toThrow('true or false');
    expect(() => things.updateMany({}, {}, { expectedVersion: 1 })).toThrow("Unknown option 'expectedVersion'");
    expect(() => things.updateOne({}, {}, new Map([['upsert', true]]))).toThrow('must be an object');
    expect(() => things.deleteOne({}, { upsert })).toThrow("Unknown option 'upsert'");
    expect(things.findAll()).toEqual([{ _id: 'a', k: 1, n: 2 }, { _id: 'b', n: 1 }, { _id: 'c', n: 1 }, { _id: 'd' }]);
  });
});

describe('bulkWrite with a list', () => {
  const operations = [
    { insertOne: { document: { _id: 'di', age: 1 } } },
    { updateOne: { filter: {}, update: { $set: { n: 1 } }, sort: { age: -1 } } },
    { updateMany: { filter: { _id: 'ed' }, update: { age: 2 }, upsert: true } },
    { replaceOne: { filter: { age: 27 }, replacement: { age: 28 } } },
    { deleteOne: { filter: {}, sort: { age: 1 } } },
    { deleteMany: { filter: { age: 34 } } },
  ];
  const after = [
    { _id: 'bo', age: 28 },
    { ...CY, n: 1 },
    { _id: 'ed', age: 2 },
  ];

  test('runs every kind of operation in order, in a transaction too', () => {
    const { db, users } = sample();
    expect(db.runTransaction((tx) => tx.collection('users').bulkWrite(operations))).toEqual({
      insertedCount: 1,
      insertedIds: ['di'],
      updatedCount: 2,
      matchedCount: 2,
      modifiedCount: 2,
      deletedCount: 2,
      upsertedCount: 1,
      upsertedIds: { 2: 'ed' },
      errors: [],
    });
    expect(users.findAll()).toEqual(after);
  });

  test('stores nothing after a failure, unless it is unordered', () => {
    const { users } = sample();
    const failing = [...operations, { deleteOne: { filter: { _id: 'bo' }, expectedVersion: 1 } }];
    expect(thrownBy(() => users.bulkWrite(failing)).code).toBe('VersionMismatch');
    expect(users.findAll()).toEqual([ANN, BO, CY]);
    expect(users.bulkWrite(failing, { ordered: false }).errors).toMatchObject([{ index: 6 }]);
    expect(users.findAll()).toEqual(after);
  });

  test('refuses an operation of the wrong form before any runs', () => {
    const { users } = sample();
    for (const wrong of [
      { insert: {} },
      { insertOne: { name: 'Di' } },
      { insertOne: { document: {} }, deleteOne: { filter: {} } },
      { updateOne: { filter: {}, update: {}, collation: {} } },
      { deleteMany: { filter: {}, limit: 1 } },
      { toString: {} },
      null,
    ]) {
      expect(() => users.bulkWrite([operations[0], wrong], { ordered: false })).toThrow('Operation 1 of bulkWrite');
    }
    expect(() => users.bulkWrite([{ deleteMany: {} }])).toThrow('needs a filter');
    expect(() => users.bulkWrite({ ordered: false })).toThrow('array of operations');
    expect(users.findAll()).toEqual([ANN, BO, CY]);
  });
});

describe('a likely mistake is named', () => {
  test('an id in place of a filter', () => {
    const { users } = sample();
    const warnings = catchWarnings();
    expect(thrownBy(() => users.findOne('0abc-1'))).toMatchObject({
      code: 'InvalidQuery',
      position: 0,
      message: expect.stringContaining('findById'),
    });
    expect(() => users.updateOne('0abc-1', {})).toThrow('updateById');
    expect(() => users.deleteOne('0abc-1')).toThrow('deleteById');
    users.findOne('active');
    expect(warnings).toEqual([]);
    expect(users.findOne('ann')).toBe(null);
    expect(warnings).toEqual([expect.stringContaining('findById')]);
  });

  test('a field of the envelope as a path, once, unless documents have it', () => {
    const { db, users } = sample();
    const warnings = catchWarnings();
    db.collection('own').insertMany([{}, { _createdAt: 1 }]);
    db.createCollection('empty');
    for (const name of ['own', 'empty']) db.collection(name).query().sortBy('_createdAt').execute();
    expect(warnings).toEqual([]);
    users.query().sortBy('_createdAt').execute();
    users.count('_createdAt > 0');
    users.deleteOne({ $or: [{ _version: 7 }, { age: 0 }] });
    users.query().max('_updatedAt');
    expect(warnings).toEqual(['$createdAt', '$version', '$updatedAt'].map((name) => expect.stringContaining(name)));
  });

  test.each(['runTransaction', 'runTransactionAsync'])('%s writing one document through tx and db', async (method) => {
    const { db, users } = sample();
    const warnings = catchWarnings();
    db.setTransactionConfig({ retryBackoffBaseMs: 0 });
    const warningsByAttempt = [];
    const run = async (otherId) =>
      db[method]((tx) => {
        warningsByAttempt.push(warnings.length);
        tx.updateById('users', 'ann', { n: 1 });
        users.updateById(otherId, { n: 2 });
      });
    await run('bo');
    await expect(run('ann')).rejects.toMatchObject({
      code: 'TransactionConflict',
      message: expect.stringContaining('through db'),
    });
    expect(warningsByAttempt).toEqual([0, 0, 1, 1, 1, 1, 1]);
  });

  test('the same after an await', async () => {
    const { db, users } = sample();
    db.setTransactionConfig({ maxRetries: 0 });
    const running = db.runTransactionAsync(async (tx) => {
      tx.updateById('users', 'ann', { n: await 1 });
      users.updateById('ann', { n: 2 });
    });
    await expect(running).rejects.toThrow('through db');
  });

  test('an async listener that throws', async () => {
    const { users } = sample();
    const warnings = catchWarnings();
    users.watch(undefined, async () => {
      throw new Error('late');
    });
    users.deleteById('bo');
    await vi.waitFor(() => expect(warnings).toEqual(["A listener of 'users' threw: late"]));
  });
});

test('a query’s iterator frees its snapshot when it is disposed of, or dropped half read', async () => {
  const { db, users } = sample();
  const start = () => {
    const iterator = users.query()[Symbol.iterator]();
    iterator.next();
    return iterator;
  };
  const kept = start();
  start()[Symbol.dispose]();
  start();
  expect(db.metrics().openSnapshots).toBe(2);
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  await vi.waitFor(() => (collectGarbage(), expect(db.metrics().openSnapshots).toBe(1)), { timeout: 20_000 });
  expect([...kept]).toEqual([BO, CY]);
});

test('what users hold prints briefly, and shows no state', () => {
  const { db, users } = sample();
  const held = [db, users, db.beginTransaction(), users.query(), users.aggregate().count(), users.bulkWrite()];
  expect(held.map((object) => inspect(object))).toEqual([
    `Database { path: ${inspect(db.info().path)} }`,
    "Collection { name: 'users' }",
    'Transaction { isActive: true }',
    "Query { collection: 'users' }",
    "Aggregation { collection: 'users', stages: [ 'group' ] }",
    "BulkWrite { collection: 'users', operations: 0 }",
  ]);
  expect(JSON.stringify(held)).toBe('[{},{"name":"users"},{},{},{},{}]');
});
