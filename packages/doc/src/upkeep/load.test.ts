import { describe, expect, test } from 'vitest';
import { SimulatedDisk } from '../../../../tests/harness/disk/simulated-disk.js';
import { reopened, scratchDatabase } from '../../../../tests/support/database.js';
import { loadCollection, openDatabase } from '../index.js';

const documentsFrom = (start, count) =>
  Array.from({ length: count }, (_, i) => ({ _id: `d${start + i}`, n: start + i, words: `word${start + i} common` }));
const rethrow = (_, error) => {
  throw error;
};
const load = (db, documents, { sizeBytes = 1, ...options } = {}) =>
  loadCollection(db, 'c', {
    rows: documents.map((document) => ({ document, sizeBytes })),
    onRefused: rethrow,
    ...options,
  });
/** Rows that claim this size take many commits, and so a stage. */
const STAGED = { sizeBytes: 1024 * 1024 };

function seed(db) {
  db.collection('c').insertMany([...documentsFrom(0, 3), { _id: 'early', n: 'from before the schema' }]);
  db.collection('c').updateById('d0', { tags: ['x'] });
  db.createIndex('c', 'by_n', 'n', true);
  db.createTextIndex('c', 'text', ['words']);
  db.setSchema('c', { properties: { n: { type: 'number' } } }, { validateExisting: false });
  return db;
}

const stateOf = (db) => ({
  names: db.listCollections(),
  envelopes: db.collection('c').query().envelopes(),
  indexes: db.listIndexes('c'),
  schema: db.getSchema('c'),
  problems: db.verify().problems,
});

describe.each([
  ['in place', {}, {}],
  ['staged', STAGED, {}],
  ['staged by a shared writer', STAGED, { shared: true }],
])('a load %s', (_, size, settings) => {
  test('keeps the stored envelopes, indexes and schema', () => {
    let db = seed(scratchDatabase(settings));
    const before = stateOf(db);
    expect(load(db, documentsFrom(10, 40), size)).toBe(40);
    db.collection('c').insert({ _id: 'later', words: 'common' });
    db = reopened(db);
    expect(stateOf(db)).toEqual({ ...before, envelopes: expect.arrayContaining(before.envelopes) });
    expect(db.collection('c').findOne({ n: 49 })._id).toBe('d49');
    expect(db.collection('c').search('common')).toHaveLength(44);
  });

  test.each([
    [{ _id: 'd1' }, 'UniqueConstraintViolation'],
    [{ n: 10 }, 'UniqueConstraintViolation'],
    [{ n: 'text', words: 'ghost' }, 'InvalidFieldValue'],
  ])('is undone by %j, or goes on without it', (bad, code) => {
    const db = seed(scratchDatabase(settings));
    const before = stateOf(db);
    const documents = [...documentsFrom(10, 40), bad];
    expect(() => load(db, documents, size)).toThrow(expect.objectContaining({ code }));
    expect(stateOf(db)).toEqual(before);
    const refused = [];
    expect(load(db, documents, { ...size, onRefused: ({ document }) => refused.push(document) })).toBe(40);
    expect([refused, db.collection('c').count(), db.verify().problems]).toEqual([[bad], 44, []]);
  });

  test('can replace documents by id, or all of them', () => {
    const db = seed(scratchDatabase(settings));
    load(db, [...documentsFrom(10, 40), { _id: 'd0', n: -1 }], { ...size, upsert: true });
    expect(db.collection('c').getEnvelope('d0')).toMatchObject({ _version: 3, data: { _id: 'd0', n: -1 } });
    expect(() => load(db, [], { drop: true })).toThrow(/no rows to replace/);
    load(db, documentsFrom(1, 2), { ...size, drop: true });
    expect(db.collection('c').findAll()).toEqual(documentsFrom(1, 2));
    expect([db.listIndexes('c').length, db.verify().problems]).toEqual([2, []]);
  });
});

test('another handle sees nothing until the end, and its open transaction then conflicts', () => {
  const db = seed(scratchDatabase({ shared: true }));
  const other = scratchDatabase({ shared: true }, db.info().path);
  const tx = other.beginTransaction();
  tx.insert('c', { _id: 'racing' });
  const seen = new Set();
  function* rows() {
    for (const document of documentsFrom(10, 40)) {
      seen.add(`${other.listCollections()} ${other.collection('c').count()}`);
      yield { document, ...STAGED };
    }
  }
  loadCollection(db, 'c', { rows: rows(), onRefused: rethrow });
  expect([...seen, other.collection('c').count()]).toEqual(['c 4', 44]);
  expect(() => tx.commit()).toThrow(expect.objectContaining({ code: 'TransactionConflict' }));
});

test('a failed load creates no collection, and an index is not added twice or over another', () => {
  const db = scratchDatabase();
  expect(() => load(db, [...documentsFrom(0, 40), { _id: 'd0' }])).toThrow(/must be unique/);
  expect(db.listCollections()).toEqual([]);
  load(seed(db), [], { indexes: [{ name: 'n', fields: ['n'], unique: true }] });
  expect(db.listIndexes('c')).toHaveLength(2);
  expect(() => load(db, [], { indexes: [{ name: 'by_n', fields: ['m'], unique: false }] })).toThrow(
    /another definition/,
  );
});

test('a power loss at any step of a staged load leaves all of it or none', () => {
  let state = 1;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const outcomes = new Set();
  for (let step = 1, isWhole = false; !isWhole; step++) {
    const fs = new SimulatedDisk(random);
    const open = () => openDatabase('/db', { onError() {} }, { fs, now: () => 1, tuning: { buildChunkDocuments: 3 } });
    const db = seed(open());
    const before = stateOf(db);
    fs.haltAt = fs.steps + step;
    try {
      isWhole = load(db, documentsFrom(10, 20), STAGED) === 20;
    } catch (error) {
      expect(error.code).toBe('StorageError');
    }
    fs.restart(true);
    const after = stateOf(open());
    const count = after.envelopes.length;
    if (count === 4 && !isWhole) expect(after).toEqual(before);
    else expect([count, after.problems]).toEqual([24, []]);
    outcomes.add(count);
  }
  expect([...outcomes]).toEqual([4, 24]);
});
