import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../../../../tests/support/database.js';
import { thrownBy } from '../../../../tests/support/errors.js';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { SPARES } from '../codec/keys.js';

const codeOf = (action) => thrownBy(action).code;
const keyCount = (db) => [...db.connection.engine.latest().keys({ gte: Uint8Array.of(1), lt: SPARES.prefix })].length;

function filled(count = 9000) {
  const db = scratchDatabase();
  db.collection('c').insertMany(Array.from({ length: count }, (_, n) => ({ n, text: `word${n % 7} common` })));
  return db;
}

test('declaring, listing and dropping', () => {
  const db = filled(3);
  db.createIndex('c', 'n', 'n', { unique: true });
  db.createTextIndex('c', 'text', ['text']);
  db.createCompoundIndex('c', 'both', ['text', 'n']);
  const frames = db.frameCount();
  db.createIndex('c', 'n', 'n', true);
  db.createTextIndex('c', 'text', ['text']);
  expect(db.frameCount()).toBe(frames);
  expect(db.listIndexes('c')).toEqual([
    { name: 'n', fields: ['n'], unique: true, type: 'single' },
    { name: 'text', fields: ['text'], unique: false, type: 'text' },
    { name: 'both', fields: ['text', 'n'], unique: false, type: 'compound' },
  ]);
  expect(codeOf(() => db.createIndex('c', 'n', 'n'))).toBe('IndexExists');
  expect(codeOf(() => db.createIndex('c', 'text', 'text'))).toBe('IndexExists');
  for (const fields of [[], ['a', 'a'], ['a..b'], ['__proto__'], [1], 'a']) {
    expect(codeOf(() => db.createCompoundIndex('c', 'x', fields))).toBe('InvalidArgument');
  }
  expect(
    codeOf(() =>
      db.createCompoundIndex(
        'c',
        'x',
        Array.from({ length: 32 }, (_, i) => `f${i}`),
      ),
    ),
  ).toBe('LimitExceeded');
  for (const name of ['n', 'text', 'both']) db.dropIndex('c', name);
  expect([codeOf(() => db.dropIndex('c', 'n')), keyCount(db), db.verify().problems]).toEqual(['IndexNotFound', 3, []]);
});

test('a unique value can be freed and reused, and null or missing is exempt', () => {
  const db = scratchDatabase();
  db.createIndex('c', 'u', 'u', true);
  db.createCompoundIndex('c', 'ab', ['a', 'b'], true);
  const c = db.collection('c');
  const long = 'x'.repeat(50_000);
  c.insertMany([{ _id: 'a', u: 1 }, { u: null }, { u: null, a: 1 }, { a: 1 }, { u: [5, 5] }, { a: 1, b: 2 }]);
  c.insertMany([{ u: `${long}1` }, { u: `${long}2` }, { u: '1' }]);
  c.updateById('a', { u: 2 });
  c.updateById('a', { other: true });
  c.insert({ u: 1 });
  for (const [documents, field, value] of [
    [[{ u: 2 }], 'u', 2],
    [[{ u: 3 }, { u: 3 }], 'u', 3],
    [[{ u: [4, 5] }], 'u', 5],
    [[{ u: `${long}1` }], 'u', `${long}1`],
    [[{ a: 1, b: 2 }], 'a,b', [1, 2]],
  ]) {
    expect(thrownBy(() => c.insertMany(documents))).toMatchObject({ code: 'UniqueConstraintViolation', field, value });
  }
  expect(codeOf(() => c.insert({ a: [1, 2], b: [3, 4] }))).toBe('InvalidFieldValue');
  expect([c.count(), db.verify().problems]).toEqual([10, []]);
});

test('a build takes many commits and reports its progress', () => {
  const db = filled();
  for (const create of [
    (onProgress) => db.createIndex('c', 'n', 'n', { unique: true, onProgress }),
    (onProgress) => db.createTextIndex('c', 'text', ['text'], { onProgress }),
  ]) {
    const seen = [];
    create((progress) => seen.push(progress));
    expect(seen).toEqual([4096, 8192, 9000].map((done) => ({ done, total: 9000 })));
  }
  expect([db.collection('c').search('common').length, db.verify().problems]).toEqual([9000, []]);
});

test('a build that fails late, or writes from onProgress, leaves nothing', () => {
  const db = filled();
  db.collection('c').insert({ n: 0 });
  expect(codeOf(() => db.createIndex('c', 'n', 'n', true))).toBe('UniqueConstraintViolation');
  const onProgress = ({ done }) => done > 5000 && db.collection('c').insert({});
  expect(codeOf(() => db.createIndex('c', 'n', 'n', { onProgress }))).toBe('InvalidArgument');
  expect([db.listIndexes('c'), keyCount(db), db.verify().problems]).toEqual([[], 9001, []]);
});

test("what a crashed build left is swept by a writer's next open", () => {
  const db = filled();
  const copy = scratchDirectory();
  const { path } = db.info();
  db.createIndex('c', 'n', 'n', { onProgress: ({ done }) => done === 8192 && cpSync(path, copy, { recursive: true }) });
  const reader = scratchDatabase({ readOnly: true }, copy);
  expect([reader.listIndexes('c'), keyCount(reader), reader.verify().problems]).toEqual([[], 9000 + 4096, []]);
  expect(keyCount(scratchDatabase({}, copy))).toBe(9000);
});

test('a rebuild mends an index and keeps its place, while the old one serves, and after a crash', () => {
  const db = filled();
  db.createIndex('c', 'n', 'n', true);
  db.createTextIndex('c', 'text', ['text']);
  db.createIndex('c', 'dotted', 'a\\.b');
  const listed = db.listIndexes('c');
  const copy = scratchDirectory();
  const onProgress = ({ done }) => {
    expect(db.collection('c').query({ n: 8999 }).hint('n').count()).toBe(1);
    if (done === 8192) cpSync(db.info().path, copy, { recursive: true });
  };
  db.rebuildIndex('c', 'n', { onProgress });
  const { prefix, end } = db.connection.view('c').collection.indexNamed('n');
  db.connection.engine.write((tx) => tx.deleteRange(prefix, end));
  expect(db.verify().ok).toBe(false);
  for (const name of ['dotted', 'text', 'n']) db.rebuildIndex('c', name);
  for (const each of [db, scratchDatabase({}, copy)]) {
    each.collection('c').insert({ 'a.b': 1 });
    expect(each.collection('c').query({ 'a\\.b': 1 }).hint('dotted').count()).toBe(1);
    expect([each.listIndexes('c'), each.verify().problems]).toEqual([listed, []]);
  }
  expect(codeOf(() => db.rebuildIndex('c', 'none'))).toBe('IndexNotFound');
  expect(codeOf(() => db.rebuildIndex('none', 'n'))).toBe('CollectionNotFound');
});
