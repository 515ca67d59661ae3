import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { scratchDatabase } from '../../../../tests/support/database.js';
import { thrownBy } from '../../../../tests/support/errors.js';
import { delay } from '#kv';

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

const storedCount = (db) => db.connection.view('c').count();

/** All but `kept` expire at 10 s. */
function expiring(count = 1, options = {}) {
  const db = scratchDatabase(options);
  db.createIndex('c', 'ttl', 'at', { expireAfterSeconds: 10 });
  db.createIndex('c', 'key', 'key', true);
  db.createTextIndex('c', 'words', ['text']);
  const c = db.collection('c');
  c.insertMany(
    Array.from({ length: count }, (_, n) => ({ _id: `old${n}`, at: new Date(0), key: n, text: 'common stale' })),
  );
  c.insert({ _id: 'kept', at: 0, key: -1, text: 'common' });
  return [db, c];
}

test('from its moment on, no read on any handle sees a document', () => {
  const [db] = expiring(1, { shared: true });
  const tx = db.beginTransaction();
  const others = [{ shared: true }, { readOnly: true }].map((options) => scratchDatabase(options, db.info().path));
  const sightings = (c) => [
    c.count() - 1,
    c.count({ key: { $gte: 0 } }),
    c.query().count() - 1,
    c.find().length - 1,
    [...c.query({ key: 0 })].length,
    c.query().skip(1).execute().length,
    c.distinct('key').length - 1,
    c.query().max('key') + 1,
    Number(c.findById('old0') !== null),
    Number(c.getEnvelope('old0') !== null),
    c.search('stale').length,
    c.searchPage('common').total - 1,
    c.search('stale', { filter: { key: 0 } }).length,
    c.suggest('sta').length,
    c.aggregate().groupBy('key').count().execute().length - 1,
    c.aggregate([{ $match: {} }]).execute().length - 1,
    ...['_id', 'key'].map((foreignField) => {
      const wanted = { $set: { wanted: foreignField === '_id' ? 'old0' : 0 } };
      const lookup = { $lookup: { from: 'c', localField: 'wanted', foreignField, as: 'found' } };
      return c.aggregate([{ $match: { _id: 'kept' } }, wanted, lookup]).execute()[0].found.length;
    }),
  ];
  for (const [nowMs, seen] of [
    [9999, 1],
    [10_000, 0],
  ]) {
    vi.setSystemTime(nowMs);
    for (const handle of [db, tx, ...others]) {
      const found = sightings(handle.collection('c'));
      expect(found).toEqual(found.map(() => seen));
    }
    expect([db.info().totalDocuments, storedCount(db)]).toEqual([1 + seen, 2]);
  }
});

test('no write finds it, and its id and its unique values are free', () => {
  const [db] = expiring(4);
  vi.setSystemTime(10_000);
  db.runTransaction((tx) => {
    const c = tx.collection('c');
    expect(thrownBy(() => c.updateById('old0', { at: new Date() })).code).toBe('DocumentNotFound');
    expect(thrownBy(() => c.deleteById('old0')).code).toBe('DocumentNotFound');
    expect([c.updateMany({ key: 0 }, { at: new Date() }), c.deleteMany({ key: 0 })]).toEqual([0, 0]);
    c.insert({ _id: 'old0', key: 1 });
    c.updateMany({ key: { $in: [-1, 2] } }, { key: 2 });
    expect(c.upsertById('old3', { key: 3 }).inserted).toBe(true);
    expect(thrownBy(() => c.insert({ key: 2 })).code).toBe('UniqueConstraintViolation');
  });
  expect(db.collection('c').getEnvelope('old0')).toMatchObject({ _version: 1, data: { key: 1 } });
  expect([storedCount(db), db.verify().problems]).toEqual([3, []]);
});

test.each([
  ['dropping its index', (db) => db.dropIndex('c', 'ttl')],
  ['a new unique index', (db) => db.createIndex('c', 'text', 'text', true)],
  ['garbage collection', (db) => db.garbageCollect()],
  ['async garbage collection', (db) => db.garbageCollectAsync()],
  ['an online build', (db) => db.createIndexAsync('c', 'text', 'text', true)],
  ['later writes', (db) => Array.from({ length: 40 }, () => db.collection('c').increment('kept', 'n', 1))],
  [
    'an idle writer',
    async (db) => {
      while (storedCount(db) > 1) await delay(50);
    },
  ],
])('%s leaves none behind, and tells watchers', async (_, action) => {
  const [db, c] = expiring(600);
  let deletions = 0;
  c.watch(undefined, ({ operation }) => (deletions += operation === 'delete'));
  vi.setSystemTime(10_000);
  expect(c.count()).toBe(1);
  await action(db);
  expect([storedCount(db), c.count(), deletions, db.verify().problems]).toEqual([1, 1, 600, []]);
});

test('an index on $updatedAt expires what is left alone', () => {
  const db = scratchDatabase();
  db.createIndex('c', 'idle', '$updatedAt', { expireAfterSeconds: 1.5, filter: { isGuest: true } });
  const c = db.collection('c');
  c.insertMany([{ _id: 'idle', isGuest: true }, { _id: 'busy', isGuest: true }, { _id: 'member' }]);
  vi.setSystemTime(1000);
  c.increment('busy', 'visits', 1);
  vi.setSystemTime(1500);
  expect([c.distinct('_id'), c.count()]).toEqual([['busy', 'member'], 2]);
});

test('a run of updates looks for expired documents once in a millisecond', () => {
  const [db, c] = expiring(3);
  const backlog = vi.spyOn(db.connection.view('c').collection.expiry, 'hasBacklog');
  vi.setSystemTime(5000);
  for (let n = 0; n < 20; n++) c.updateById('kept', { n });
  expect(backlog).toHaveBeenCalledOnce();
  vi.setSystemTime(10_000);
  c.updateById('kept', { n: 0 });
  expect(storedCount(db)).toBe(1);
});
