import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { reopened, scratchDatabase } from '../../../../tests/support/database.js';
import { thrownBy } from '../../../../tests/support/errors.js';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { Engine } from '#kv';
import { Database } from '../index.js';

const codeOf = (action) => thrownBy(action).code;

test('collections are created, renamed and dropped by name', () => {
  const db = scratchDatabase();
  const [a, b] = [db.collection('a'), db.collection('b')];
  a.insert({ _id: 'x' });
  db.createCollection('c');
  expect(codeOf(() => db.createCollection('a'))).toBe('CollectionExists');
  expect(codeOf(() => db.renameCollection('a', 'c'))).toBe('CollectionExists');
  expect(codeOf(() => db.renameCollection('b', 'd'))).toBe('CollectionNotFound');
  expect(codeOf(() => db.dropCollection('b'))).toBe('CollectionNotFound');
  for (const name of ['', 1, undefined, '\ud800']) expect(codeOf(() => db.collection(name))).toBe('InvalidArgument');
  expect(codeOf(() => db.collection('x'.repeat(1025)))).toBe('LimitExceeded');
  db.renameCollection('a', 'b');
  expect([a.findAll(), b.findAll(), db.listCollections()]).toEqual([[], [{ _id: 'x' }], ['b', 'c']]);
});

test('key spaces past one byte of id stay apart', () => {
  const db = scratchDatabase();
  const names = Array.from({ length: 300 }, (_, i) => `c${i}`);
  for (const name of names) db.collection(name).insert({ _id: name });
  const dropped = ['c0', 'c126', 'c127', 'c254'];
  for (const name of dropped) db.dropCollection(name);
  for (const name of names)
    expect(db.collection(name).findAll()).toEqual(dropped.includes(name) ? [] : [{ _id: name }]);
  expect(db.verify().problems).toEqual([]);
});

test('a collection that is dropped before a crash is empty when it is created again', () => {
  const db = scratchDatabase();
  db.createIndex('c', 'u', 'u', true);
  db.collection('c').insert({ u: 1 });
  db.checkpoint();
  db.dropCollection('c');
  const copy = scratchDirectory();
  cpSync(db.info().path, copy, { recursive: true });
  const recovered = scratchDatabase({}, copy);
  recovered.createIndex('c', 'u', 'u', true);
  recovered.collection('c').insert({ _id: 'new', u: 1 });
  expect([recovered.collection('c').findAll(), recovered.verify().problems]).toEqual([[{ _id: 'new', u: 1 }], []]);
});

test.each([
  ['key', 'InvalidArgument'],
  ['\0v', 'UnsupportedFormat'],
])('a store that holds %j is refused with %s, and unlocked', (key, code) => {
  const directory = scratchDirectory();
  const engine = Engine.open(directory);
  engine.write((tx) => tx.put(key, '\x02'));
  engine.close();
  for (let tries = 0; tries < 2; tries++) expect(codeOf(() => Database.open(directory))).toBe(code);
});

test('a read-only handle follows new shapes, arrays, counts and definitions, and refuses writes', () => {
  const db = scratchDatabase();
  db.createIndex('c', 'n', 'n');
  const follower = scratchDatabase({ readOnly: true }, db.info().path);
  const c = follower.collection('c');
  const between = { n: { $gt: 2, $lt: 4 } };
  expect(c.find(between)).toEqual([]);
  db.collection('c').insert({ _id: 'a', n: [1, 5], fresh: { x: 1 } });
  expect([c.find(between), c.count()]).toEqual([[{ _id: 'a', n: [1, 5], fresh: { x: 1 } }], 1]);
  follower.createIndex('c', 'n', 'n');
  expect(codeOf(() => c.insert({}))).toBe('ReadOnly');
  expect(codeOf(() => follower.beginTransaction().createCollection('d'))).toBe('ReadOnly');
  expect(follower.runTransaction((tx) => tx.count('c'))).toBe(1);
  db.dropCollection('c');
  expect([c.findById('a'), follower.info().readOnly]).toEqual([null, true]);
});

test("shared writers honour each other's shapes, unique values and schemas", () => {
  const one = scratchDatabase({ shared: true });
  const two = scratchDatabase({ shared: true }, one.info().path);
  const documents = [];
  for (let round = 0; round < 6; round++) {
    const open = [one, two].map((db) => db.beginTransaction());
    open.forEach((tx, i) => {
      documents.push({ _id: `${round}${i}`, [`f${i}`]: { [`g${round % 2}`]: round } });
      tx.insert('c', documents.at(-1));
    });
    for (const tx of open) tx.commit();
  }
  const { shapes } = one.connection.view('c').collection.codec.table;
  expect(shapes).toEqual([['_id', 'f0'], ['g0'], ['_id', 'f1'], ['g1']]);
  one.createIndex('c', 'u', 'u', true);
  two.setSchema('c', { required: ['u'] }, { validateExisting: false });
  expect(codeOf(() => one.collection('c').insert({}))).toBe('MissingRequiredField');
  expect([one, two].map((db) => db.collection('c').findAll())).toEqual([documents, documents]);
  one.collection('c').insert({ u: 1 });
  expect(codeOf(() => two.collection('c').insert({ u: 1 }))).toBe('UniqueConstraintViolation');
  two.close();
  expect(reopened(one).verify().problems).toEqual([]);
});

test('shared writers never give one key space to two collections', () => {
  // These names hash to one id.
  const [a, b] = ['c5', 'c1251'];
  const one = scratchDatabase({ shared: true });
  const two = scratchDatabase({ shared: true }, one.info().path);
  const tx = one.beginTransaction();
  tx.insert(a, { _id: 'first' });
  two.collection(b).upsertById('b', { n: 1 });
  expect(codeOf(() => tx.commit())).toBe('TransactionConflict');
  one.collection(a).insert({ _id: 'a' });
  expect(two.collection(a).findAll()).toEqual([{ _id: 'a' }]);
  expect(one.collection(b).findAll()).toEqual([{ _id: 'b', n: 1 }]);
});
