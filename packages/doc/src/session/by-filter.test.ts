import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { reopened, scratchDatabase } from '../../../../tests/support/database.js';
import { OrderedIndexWriter } from '../index/ordered/writer.js';
import { TextIndexWriter } from '../index/text/writer.js';

function filled(count) {
  const db = scratchDatabase();
  db.createTextIndex('c', 'words', ['words']);
  db.createIndex('c', 'n', 'n', true);
  db.createIndex('c', 'city', 'home.city');
  db.setSchema('c', { required: ['n'] });
  db.collection('c').insertMany(
    Array.from({ length: count }, (_, n) => ({ n, words: 'common', home: { city: n % 3 } })),
  );
  return db;
}

test('an update is shown only to the indexes whose paths it may change', () => {
  const db = filled(1);
  const spies = [OrderedIndexWriter, TextIndexWriter].map(({ prototype }) => vi.spyOn(prototype, 'change'));
  const callsOf = (update) => {
    vi.clearAllMocks();
    db.collection('c').updateOne({}, update);
    return spies.map(({ mock }) => mock.calls.length);
  };
  expect(callsOf({ other: 1, 'home.street': 'x' })).toEqual([0, 0]);
  expect(callsOf({ home: [{ city: 7 }] })).toEqual([1, 0]);
  expect(callsOf({ 'home.0.city': 8 })).toEqual([1, 0]);
  expect(callsOf({ $inc: { 'home.$[].city': 1 } })).toEqual([1, 0]);
  expect(callsOf({ $rename: { other: 'words' } })).toEqual([0, 1]);
  vi.restoreAllMocks();
  expect([db.collection('c').count({ 'home.city': 9 }), db.verify().problems]).toEqual([1, []]);
});

test.each([
  [{ n: { $gte: 0 } }],
  [{ n: { $in: [0, 1, 2, 100, 101, 102] } }],
  [{ $or: [{ n: { $lt: 3 } }, { n: { $gte: 100 } }] }],
  [{ 'home.city': { $in: [0, 1, 2, 3] } }],
])('an update that moves its matches ahead of the search %j writes each once', (filter) => {
  const db = filled(3);
  db.runTransaction((tx) => {
    expect(tx.collection('c').updateMany(filter, { $inc: { n: 100, 'home.city': 1 } })).toBe(3);
  });
  expect(db.collection('c').distinct('n')).toEqual([100, 101, 102]);
});

test('deleting all of a large collection logs next to nothing, and keeps its indexes and schema', () => {
  let db = filled(5000);
  const stateOf = () => [db.listIndexes('c'), db.getSchema('c'), db.verify().problems];
  const before = stateOf();
  const { logBytesWritten } = db.metrics();
  const bulk = db.collection('c').bulkWrite().insert({ n: -1 }).deleteMany({});
  expect(() => bulk.insert({ broken: true }).execute()).toThrow(/'n'/);
  expect(db.collection('c').count({ n: { $gte: 0 } })).toBe(5000);
  const again = db
    .collection('c')
    .bulkWrite()
    .insert({ n: -1 })
    .deleteMany({})
    .insert({ _id: 'a', n: 1, words: 'common' });
  expect(again.execute().deletedCount).toBe(5001);
  expect(db.metrics().logBytesWritten - logBytesWritten).toBeLessThan(3000);
  db = reopened(db);
  expect([db.collection('c').count(), db.collection('c').search('common').length]).toEqual([1, 1]);
  expect(stateOf()).toEqual(before);
});

test('deleting all tells a watcher of each document, and lets an open transaction commit', () => {
  const watched = filled(5000);
  let deletes = 0;
  watched.collection('c').watch({}, () => deletes++);
  expect([watched.collection('c').deleteMany({}), deletes]).toEqual([5000, 5000]);

  const db = filled(5000);
  const tx = db.beginTransaction();
  tx.insert('c', { n: -1 });
  db.collection('c').deleteMany({});
  tx.commit();
  expect(db.collection('c').count()).toBe(1);
});

test('writes by filter do the same with indexes as without, also among the writes of a transaction', () => {
  const small = fc.nat(6);
  const condition = fc.oneof(small, fc.record({ $gte: small }), fc.record({ $in: fc.array(small, { maxLength: 4 }) }));
  const simple = fc.dictionary(fc.constantFrom('a', 'b', 'tags'), condition, { maxKeys: 2, noNullPrototype: true });
  const filter = fc.oneof(simple, fc.record({ $or: fc.array(simple, { minLength: 2, maxLength: 3 }) }));
  const update = fc.constantFrom(
    { $inc: { a: 1, writes: 1 } },
    { $inc: { b: -1, writes: 1 } },
    { $push: { tags: { $each: [5], $slice: -3 } }, $inc: { writes: 1 } },
    { $pull: { tags: { $lt: 3 } }, $inc: { a: 2 } },
    undefined,
  );
  const db = scratchDatabase({ durability: 'write' });
  let round = 0;
  fc.assert(
    fc.property(fc.array(fc.tuple(filter, update), { minLength: 1, maxLength: 6 }), (writes) => {
      const [plain, indexed] = [`plain${round}`, `indexed${round++}`];
      for (const fields of [['a'], ['b', 'a'], ['tags']]) db.createCompoundIndex(indexed, fields.join(), fields);
      const outcomeOf = (name) => {
        const fieldsOf = (n) => ({ _id: `d${(n * 37) % 400}`, a: n % 7, b: n % 5, tags: [n % 3, n % 6] });
        db.collection(name).insertMany(Array.from({ length: 400 }, (_, n) => fieldsOf(n)));
        const counts = db.runTransaction((tx) => {
          const c = tx.collection(name);
          return writes.map(([given, change]) => (change ? c.updateMany(given, change) : c.deleteMany(given)));
        });
        return JSON.stringify([counts, db.collection(name).findAll()]);
      };
      expect(outcomeOf(indexed)).toBe(outcomeOf(plain));
    }),
    { numRuns: Number(process.env.WRITE_RUNS ?? 25) },
  );
  expect(db.verify().problems).toEqual([]);
});

test("a collection's own schema may write to another database while it checks a document", () => {
  const [db, audit] = [filled(0), scratchDatabase()];
  const validate = (value) => {
    audit.collection('seen').insert({ n: 'something else entirely' });
    return { value };
  };
  const c = db.collection('c', { schema: { '~standard': { version: 1, vendor: 'test', validate } } });
  c.insert({ _id: 'a', n: 1 });
  expect(c.updateById('a', { $inc: { n: 1 } }).data).toEqual({ _id: 'a', n: 2 });
  expect(c.replaceById('a', { n: 3 }).data).toEqual({ _id: 'a', n: 3 });
  expect([c.find({ n: 3 }).length, db.verify().problems]).toEqual([1, []]);
});

test('a write by one id does what it would by a longer filter, also as the first write of a transaction', () => {
  const outcomeOf = (filterOf) => {
    const db = filled(0);
    const c = db.collection('c');
    c.insertMany(['a', 'b', 'é'].map((_id, n) => ({ _id, n })));
    const writes = (any) =>
      ['a', 'none', '', 'x'.repeat(5000), 'é', 'a'].flatMap((id) => [
        any.updateOne(filterOf(id), { $inc: { n: 10 } }),
        id === 'é' && any.deleteMany(filterOf(id)),
      ]);
    const results = [db.runTransaction((tx) => writes(tx.collection('c'))), writes(c)];
    expect(() => c.updateOne(filterOf('b'), { n: 7 }, { expectedVersion: 2 })).toThrow(/version 1/);
    expect([db.collection('none').updateOne(filterOf('a'), { n: 1 }), db.verify().problems]).toEqual([false, []]);
    return [results, c.findAll(), db.listCollections()];
  };
  expect(outcomeOf((_id) => ({ _id }))).toEqual(outcomeOf((_id) => ({ _id, n: { $gte: 0 } })));
});
