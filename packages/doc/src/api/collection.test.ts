import { expect, test, vi } from 'vitest';
import { reopened, scratchDatabase } from '../../../../tests/support/database.js';
import { thrownBy } from '../../../../tests/support/errors.js';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { openDatabase } from '../index.js';

const codeOf = (action) => thrownBy(action).code;
const ids = (documents) => documents.map(({ _id }) => _id);

test('a missing collection reads as empty, and only a write that stores something creates it', () => {
  const db = scratchDatabase();
  const users = db.collection('users');
  expect([users.findById('a'), users.getEnvelope('a'), users.findAll(), users.count()]).toEqual([null, null, [], 0]);
  expect([users.updateMany({}, { a: 1 }), users.deleteMany({}), users.insertMany([])]).toEqual([0, 0, []]);
  expect(codeOf(() => users.insert({ a: NaN }))).toBe('InvalidFieldValue');
  expect(codeOf(() => users.deleteById('a'))).toBe('DocumentNotFound');
  expect(db.listCollections()).toEqual([]);
  const document = { when: new Date(5), bytes: Uint8Array.of(1), deep: { list: [null] } };
  const id = users.insert(document);
  expect(document).not.toHaveProperty('_id');
  expect(reopened(db).collection('users').findById(id)).toStrictEqual({ _id: id, ...document });
});

test('envelopes follow the clock, which may not run backwards for them or for ids', () => {
  let now = 1000;
  using db = openDatabase(scratchDirectory(), {}, { now: () => now });
  const users = db.collection('users');
  const made = users.insertMany(Array.from({ length: 4000 }, () => ({ a: 1 })));
  const [_id] = made;
  now = 2000;
  const envelope = { _id, _version: 2, _createdAt: 1000, _updatedAt: 2000, data: { _id, b: 2 } };
  expect(users.replaceById(_id, { b: 2 })).toEqual(envelope);
  now = 500;
  users.updateById(_id, { b: 2 });
  expect(users.getEnvelope(_id)).toEqual({ ...envelope, _version: 3 });
  made.push(users.insert({}));
  expect(ids(users.findAll())).toEqual(made);
});

test('a generated id never overwrites a document', () => {
  const directory = scratchDirectory();
  for (const count of [1, 2]) {
    using db = openDatabase(directory, {}, { now: () => 7 });
    db.collection('c').insert({});
    expect(db.collection('c').findAll()).toHaveLength(count);
  }
});

test('a stale version is refused by every write that takes one', () => {
  const users = scratchDatabase().collection('users');
  users.insert({ _id: 'a', n: 0 });
  users.updateById('a', { n: 1 }, { expectedVersion: 1 });
  for (const write of [
    (options) => users.updateById('a', { n: 9 }, options),
    (options) => users.replaceById('a', { n: 9 }, options),
    (options) => users.deleteById('a', options),
  ]) {
    expect(thrownBy(() => write({ expectedVersion: 1 }))).toMatchObject({
      code: 'VersionMismatch',
      expected: 1,
      actual: 2,
    });
    expect(codeOf(() => write({ expectVersion: 1 }))).toBe('InvalidArgument');
    expect(codeOf(() => write({ expectedVersion: '2' }))).toBe('InvalidArgument');
  }
  users.deleteById('a', { expectedVersion: 2 });
  expect(codeOf(() => users.replaceById('a', {}))).toBe('DocumentNotFound');
});

test('ids are non-empty strings within 1 KiB that never repeat or change', () => {
  const users = scratchDatabase().collection('users');
  for (const _id of ['', 1, null, '\ud800', ['a']])
    expect(codeOf(() => users.insert({ _id }))).toBe('InvalidDocumentId');
  const longest = 'é'.repeat(512);
  users.insertMany([{ _id: longest }, { _id: '\ufffd' }, { _id: '\ufeffa' }]);
  expect(ids(users.findAll())).toEqual([longest, '\ufeffa', '\ufffd']);
  expect(codeOf(() => users.insert({ _id: `${longest}a` }))).toBe('LimitExceeded');
  expect([users.findById(`${longest}😀`), users.findById('\ud800')]).toEqual([null, null]);
  expect(codeOf(() => users.findById(undefined))).toBe('InvalidDocumentId');
  const repeat = thrownBy(() => users.insertMany([{ _id: 'a' }, { _id: 'a' }]));
  expect(repeat).toMatchObject({ code: 'UniqueConstraintViolation', field: '_id', value: 'a' });
  expect(codeOf(() => users.replaceById(longest, { _id: 'b' }))).toBe('InvalidDocumentId');
  expect(thrownBy(() => users.updateById(longest, { _id: 'b' })).message).toContain('_id');
  expect(users.count()).toBe(3);
});

test('only plain objects are documents', () => {
  const users = scratchDatabase().collection('users');
  for (const value of [null, undefined, [], 'a', new Map()])
    expect(codeOf(() => users.insert(value))).toBe('InvalidFieldValue');
  expect(codeOf(() => users.insertMany({}))).toBe('InvalidArgument');
  expect(codeOf(() => users.insertMany(Array(2)))).toBe('InvalidFieldValue');
});

test('increment adds whole and fractional amounts at any path', () => {
  const users = scratchDatabase().collection('users');
  users.insert({ _id: 'a', name: 'Ann', list: [1] });
  expect([
    users.increment('a', 'x.y', 2),
    users.increment('a', 'x.y', -0.5),
    users.increment('a', 'list.0', 1),
  ]).toEqual([2, 1.5, 2]);
  expect(codeOf(() => users.increment('a', 'name', 1))).toBe('InvalidFieldValue');
  expect(codeOf(() => users.increment('a', 'n', NaN))).toBe('InvalidArgument');
  expect(codeOf(() => users.increment('b', 'n', 1))).toBe('DocumentNotFound');
});

test('writes by filter need one, and are all or nothing', () => {
  const users = scratchDatabase().collection('users');
  users.insertMany([{ n: 1 }, { n: 2 }, { n: 'three' }]);
  expect(codeOf(() => users.deleteMany())).toBe('InvalidQuery');
  expect(codeOf(() => users.updateMany(undefined, { n: 0 }))).toBe('InvalidQuery');
  expect(codeOf(() => users.updateMany({}, { $inc: { n: 1 } }))).toBe('InvalidFieldValue');
  expect([users.updateOne('n > 0', { $inc: { n: 10 } }), users.updateOne({ n: 0 }, { n: 1 })]).toEqual([true, false]);
  expect(users.findAll().map(({ n }) => n)).toEqual([11, 2, 'three']);
  expect([users.deleteOne({}), users.deleteMany({}), users.deleteOne({})]).toEqual([true, 2, false]);
});

test('an update through an index touches each document once', () => {
  const db = scratchDatabase();
  db.createIndex('c', 'tags', 'tags');
  db.createIndex('c', 'n', 'n');
  const c = db.collection('c');
  c.insert({ _id: 'a', tags: ['x', 'y', 'x'], n: 0 });
  expect(c.updateMany({ tags: { $in: ['x', 'y'] } }, { $inc: { n: 1 } })).toBe(1);
  expect(c.updateMany({ n: { $in: [1, 2, 3] } }, { $inc: { n: 1 } })).toBe(1);
  expect(c.findById('a').n).toBe(2);
});

test('an upsert starts from the equalities of its filter', () => {
  const users = scratchDatabase().collection('users');
  const upsert = () => users.upsert({ 'a.b': 1, n: { $ne: 7 } }, { $inc: { n: 1 }, $setOnInsert: { first: true } });
  const { id, inserted } = upsert();
  expect([inserted, upsert()]).toEqual([true, { id, inserted: false }]);
  expect(users.findById(id)).toEqual({ _id: id, a: { b: 1 }, n: 2, first: true });
  expect(users.upsert({ _id: 'x' }, { n: 1 })).toEqual({ id: 'x', inserted: true });
  expect([users.upsertById('y', { n: 1 }).inserted, users.upsertById('y', { m: 2 }).inserted]).toEqual([true, false]);
  expect(users.findById('y')).toEqual({ _id: 'y', n: 1, m: 2 });
});

test('no update path reaches a prototype', () => {
  const users = scratchDatabase().collection('users');
  users.insert({ _id: 'a' });
  expect(() => users.updateById('a', { '__proto__.polluted': 1 })).toThrow(/__proto__/);
  users.updateById('a', { 'constructor.prototype.polluted': 1 });
  expect({}.polluted).toBeUndefined();
});

test('a bulk write is one commit; unordered, a failed operation leaves no trace', () => {
  const db = scratchDatabase();
  db.createIndex('c', 'u', 'u', true);
  const c = db.collection('c');
  const bulk = () =>
    c
      .bulkWrite()
      .insert({ _id: 'a', u: 1 })
      .insert({ _id: 'b', u: 1 })
      .insert({ _id: 'c', u: 2 })
      .updateMany({}, { u: 3 })
      .updateOne({ u: 2 }, { seen: true })
      .deleteOne({ u: 1 })
      .deleteMany({ u: 9 });
  const heard = [];
  c.watch(undefined, ({ operation, id }) => heard.push(`${operation} ${id}`));
  expect(codeOf(() => bulk().execute())).toBe('UniqueConstraintViolation');
  expect(c.count()).toBe(0);
  const frames = db.frameCount();
  const { errors, ...result } = bulk().ordered(false).execute();
  expect(result).toEqual({ insertedCount: 2, updatedCount: 1, deletedCount: 1, insertedIds: ['a', 'c'] });
  expect(errors.map(({ index }) => index)).toEqual([1, 3]);
  expect(heard).toEqual(['insert a', 'insert c', 'update c', 'delete a']);
  expect([c.findAll(), c.count(), db.frameCount() - frames]).toEqual([[{ _id: 'c', u: 2, seen: true }], 1, 1]);
  expect(db.verify().problems).toEqual([]);
});

test('watchers hear commits in order, even those that a listener makes', () => {
  const db = scratchDatabase();
  const c = db.collection('c');
  const heard = [];
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  c.watch({ _id: 'a' }, ({ document }) => {
    document.n = 'changed';
    c.insert({ _id: 'echo', n: 3 });
    throw new Error('oops');
  });
  const { stop } = c.watch('n > 0', ({ document }) => heard.push(document.n));
  const tx = db.beginTransaction();
  tx.collection('c').insertMany([{ _id: 'a', n: 1 }, { n: 0 }, { n: 2 }]);
  expect(heard).toEqual([]);
  tx.commit();
  stop();
  c.insert({ n: 4 });
  expect(heard).toEqual([1, 2, 3]);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('oops'), expect.anything()]]);
  warn.mockRestore();
});

test('a getter can neither put an index out of step nor write in the middle of a write', () => {
  const db = scratchDatabase();
  db.createIndex('c', 'n', 'n');
  const c = db.collection('c');
  let reads = 0;
  c.insert({
    _id: 'a',
    get n() {
      return c.findById('other') ?? ++reads;
    },
  });
  expect(
    codeOf(() =>
      c.insert({
        get n() {
          return c.insert({});
        },
      }),
    ),
  ).toBe('InvalidArgument');
  expect([c.findAll(), db.verify().problems]).toEqual([[{ _id: 'a', n: 1 }], []]);
});
