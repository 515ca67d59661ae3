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
