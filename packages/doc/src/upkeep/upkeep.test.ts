import { expect, test } from 'vitest';
import { scratchDatabase } from '../../../../tests/support/database.js';
import { thrownBy } from '../../../../tests/support/errors.js';
import { MULTIKEY_FIELDS, SHAPES, keySpace, spareKey } from '../codec/keys.js';
import { copyCollection } from './copy.js';
import { declarationsOf } from '../catalog/creation-order.js';
import { declareIndex } from './declare-index.js';

function sample() {
  const db = scratchDatabase();
  db.createTextIndex('c', 'text', ['text']);
  db.createIndex('c', 'u', 'u', true);
  db.createIndex('c', 'tags', 'tags');
  db.collection('c').insertMany(['a', 'b'].map((_id) => ({ _id, u: _id, tags: [1, 2], text: 'some words' })));
  return db;
}

const firstKey = (tx, { prefix }) => [...tx.keys({ prefix })][0];

test.each([
  ['a lost entry', (tx, c) => tx.delete(firstKey(tx, c.indexes[1])), /index 'tags' lacks.*'a'/],
  [
    'an extra entry',
    (tx, c) => tx.put(Buffer.concat([firstKey(tx, c.indexes[1]), Buffer.from('x')]), ''),
    /'tags' has 5 entries/,
  ],
  ['an entry of the wrong document', (tx, c) => tx.put(firstKey(tx, c.indexes[0]), 'b'), /index 'u' lacks.*'a'/],
  ['forgotten arrays', (tx, c) => tx.delete(MULTIKEY_FIELDS.key(c.indexes[1].id)), /arrays/],
  ['a wrong count', (tx, c) => tx.delete(c.countKey), /count is 0, but it has 2/],
  ['lost shapes', (tx, c) => tx.delete(SHAPES.key(c.definition.id)), /document 'a'.*cannot be read/],
  ['a garbled document', (tx, c) => tx.put(firstKey(tx, c), 'garbled text'), /document 'a'.*cannot be read/],
  ['lost text', (tx, c) => tx.delete(firstKey(tx, keySpace(c.definition.textIndexes[0].id))), /text index 'text'/],
  ['a lost spare', (tx, c) => tx.delete(spareKey(SHAPES.key(c.definition.id))), /spare copy/],
  ['a stray key', (tx) => tx.put(Uint8Array.of(99, 1), ''), /6301 belongs to no/],
])('verify finds %s', (_, damage, problem) => {
  const db = sample();
  expect(db.verify()).toEqual({ ok: true, problems: [] });
  const { collection } = db.connection.view('c');
  db.connection.engine.write((tx) => damage(tx, collection));
  expect(db.verify()).toEqual({ ok: false, problems: expect.arrayContaining([expect.stringMatching(problem)]) });
});

test('frames gather until a checkpoint, by hand or at the threshold', () => {
  const db = sample();
  expect(db.frameCount()).toBe(4);
  db.checkpoint();
  db.setAutoCheckpointThreshold(3);
  const counts = [1, 2, 3, 4].map(() => db.collection('c').insert({}) && db.frameCount());
  expect([counts, thrownBy(() => db.setAutoCheckpointThreshold(-1)).code]).toEqual([[1, 2, 0, 1], 'InvalidArgument']);
});

test('garbage collection removes only the versions that no transaction can see', () => {
  const db = scratchDatabase();
  const c = db.collection('c');
  c.insert({ _id: 'a', n: 0 });
  db.garbageCollect();
  const reader = db.beginTransaction();
  for (let i = 0; i < 5; i++) c.increment('a', 'n', 1);
  expect([db.garbageCollect().versionsRemoved, reader.findById('c', 'a').n]).toEqual([4, 0]);
  reader.rollback();
  expect([db.garbageCollect().versionsRemoved, c.findById('a').n]).toEqual([1, 5]);
});

test('info lists collections and grows with the data', () => {
  const db = sample();
  const { fileSize, ...rest } = db.info();
  const collections = [{ name: 'c', documentCount: 2, indexes: db.listIndexes('c') }];
  expect(rest).toEqual({
    path: expect.stringContaining('varvedb-'),
    version: 1,
    collections,
    totalDocuments: 2,
    readOnly: false,
  });
  db.collection('c').insert({ padding: 'x'.repeat(5000) });
  expect(db.info().fileSize).toBeGreaterThan(fileSize + 5000);
});

test('a copy keeps envelopes, indexes and the schema', () => {
  const source = sample();
  source.collection('c').updateById('a', { padding: 'x'.repeat(3e6) });
  source.setSchema('c', { required: ['new'] }, { validateExisting: false });
  const envelopesOf = (db) => ['a', 'b'].map((id) => db.collection('c').getEnvelope(id));
  const target = scratchDatabase();
  const { reader, collection } = source.connection.view('c');
  copyCollection(target.connection, 'c', collection.definition, envelopesOf(source).values());
  for (const index of declarationsOf(reader, collection.indexes)) declareIndex(target.connection, 'c', index);
  const contents = (db) => [envelopesOf(db), db.info().collections, db.getSchema('c'), db.verify()];
  expect(contents(target)).toEqual(contents(source));
});
