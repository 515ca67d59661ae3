// Dots within names, numbers as names, and what release 0.1.0 stored before either had its meaning.
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Database, escapeField, where } from '../../packages/doc/src/index.js';
import { Store } from '../../packages/kv/src/index.js';
import { databaseWith, rows, varvedb } from '../command/support.js';
import { reopened, scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';
import { oneKey, plainRecord, shortList } from './arbitraries.js';
import { fill, idsOf } from './collections.js';

const DOTTED = escapeField('a.b');
const TWINS = [
  { _id: 'x', 'a.b': 1, a: { b: 20 }, b: 7, 'my.text': 'red fox' },
  { _id: 'y', 'a.b': 2, a: { b: 10 }, b: 8, my: { text: 'red hen' } },
];

/** Closes the database, passes each stored value through `edit` as Latin-1, and opens it again. */
function edited(db, edit) {
  const { path } = db.info();
  db.close();
  const store = Store.open(path, { durability: 'write' });
  for (const [key, value] of store.scan()) store.put(key, Buffer.from(edit(value.toString('latin1')), 'latin1'));
  store.close();
  return scratchDatabase({}, path);
}

test.each([[[]], [['a.b']], [[DOTTED]], [[`a.b,${DOTTED}`]]])(
  'a dotted name is not a nested one, under the indexes %j',
  (indexes) => {
    const db = scratchDatabase();
    const c = fill(db, 'c', TWINS, indexes);
    expect([{ [DOTTED]: 2 }, 'a\\.b > 1', where`a\\.b is ${2}`, { 'a.b': 10 }].map((f) => idsOf(c.find(f)))).toEqual(
      Array(4).fill(['y']),
    );
    expect(c.find({ 'a.b': { $gt: 0 } }, { projection: { [DOTTED]: 1, _id: 0 }, sort: { [DOTTED]: -1 } })).toEqual([
      { 'a.b': 2 },
      { 'a.b': 1 },
    ]);
    expect(c.query().project(['a', 'b']).exclude(['_id']).first()).toEqual({ a: { b: 20 }, b: 7 });
    expect(c.query().exclude([DOTTED]).first()).not.toHaveProperty(['a.b']);
    expect([c.distinct(DOTTED, { 'a.b': { $gt: 0 } }), c.query().sum(DOTTED), c.query().max('a.b')]).toEqual([
      [1, 2],
      3,
      20,
    ]);
    expect(c.aggregate().groupBy(DOTTED).sum('a.b', 'n').execute()).toEqual([
      { _id: 1, n: 20 },
      { _id: 2, n: 10 },
    ]);
    expect(c.increment('x', DOTTED, 5)).toBe(6);
    expect([idsOf(c.find({ [DOTTED]: 6 })), db.verify().problems]).toEqual([['x'], []]);
  },
);

test('indexes on a dotted name are marked, enforce, search and survive a restore', () => {
  const source = scratchDatabase();
  source.collection('c').insertMany(TWINS);
  source.createIndex('c', 'dotted', DOTTED, true);
  source.createTextIndex('c', 'text', [escapeField('my.text')]);
  const directory = scratchDirectory();
  source.backup(`${directory}/backup`);
  Database.restore(`${directory}/backup`, `${directory}/db`, { collections: ['c'] });
  let stored = '';
  const db = edited(scratchDatabase({}, `${directory}/db`), (value) => ((stored += value), value));
  expect(stored).toMatch(/"escapedPaths":true.*"textIndexes".*"escapedPaths":true/);
  const c = db.collection('c');
  expect(
    c
      .query()
      .filter({ [DOTTED]: 1 })
      .explain().index,
  ).toBe('dotted');
  expect(thrownBy(() => c.insert({ 'a.b': 1 })).code).toBe('UniqueConstraintViolation');
  expect(c.search('red').map(({ docId }) => docId)).toEqual(['x']);
});

test('an index of release 0.1.0 on a name that ends in a backslash keeps its meaning', () => {
  const first = scratchDatabase();
  first.collection('c').insertMany([
    { _id: 'x', 'a\\': { b: 'fox' } },
    { _id: 'y', 'a.b': 'fox' },
  ]);
  const path = `${escapeField('a\\')}.b`;
  first.createIndex('c', 'old', path, true);
  first.createTextIndex('c', 'text', [path]);
  const asReleased = (value) =>
    value.replaceAll(JSON.stringify(path), JSON.stringify(DOTTED)).replaceAll(',"escapedPaths":true', '');
  const db = edited(first, asReleased);
  db.createIndex('c', 'old', DOTTED, true);
  const c = db.collection('c');
  expect(thrownBy(() => c.insert({ 'a\\': { b: 'fox' } })).code).toBe('UniqueConstraintViolation');
  c.insert({ _id: 'z', 'a.b': 'fox' });
  expect([idsOf(c.find({ [DOTTED]: 'fox' })), idsOf(c.find({ [path]: 'fox' }))]).toEqual([['y', 'z'], ['x']]);
  expect(
    c
      .query()
      .filter({ [path]: 'fox' })
      .explain().index,
  ).toBe('old');
  expect([c.search('fox').length, db.verify().problems]).toEqual([1, []]);
});

test('the command reads the escape', async () => {
  const path = databaseWith(TWINS);
  await rows('index', path, 'users', DOTTED);
  await rows('update', path, 'users', 'a\\.b > 1', JSON.stringify({ [DOTTED]: 0 }));
  expect(await rows('find', path, 'users', '--sort', DOTTED, '--fields', DOTTED, '-n', '1')).toEqual([
    { _id: 'y', 'a.b': 0 },
  ]);
  const { stdout } = await varvedb('export', path, 'users', '--format', 'csv', '--fields', `${DOTTED},my\\.text,No.`);
  expect(stdout.split(/\r?\n/).slice(0, 2)).toEqual(['a.b,my.text,No.', '1,red fox,']);
});

test('an index on a numeric step serves it until a field has that name, whoever wrote that', () => {
  const path = scratchDirectory();
  const db = scratchDatabase({}, path);
  fill(
    db,
    'c',
    [
      { _id: 'x', a: [5] },
      { _id: 'y', a: [6, {}] },
    ],
    ['a.0'],
  );
  const follower = scratchDatabase({ readOnly: true }, path);
  const ask = (handle) => {
    const query = handle.collection('c').query().filter({ 'a.0': 5 });
    return [idsOf(query.execute()), query.explain().strategy];
  };
  expect([db, follower].map(ask)).toEqual(Array(2).fill([['x'], 'index']));
  db.collection('c').updateById('y', { 'a.1.0': 5 });
  expect([db, follower].map(ask)).toEqual(Array(2).fill([['x', 'y'], 'scan']));
  follower.close();
  const unmarked = edited(db, (value) => (value === '\0\0\0\0\x01' ? '\0\0\0\0' : value));
  expect(ask(unmarked)).toEqual([['x', 'y'], 'scan']);
});

test('indexes and a scan agree on numeric steps', () => {
  const number = fc.nat(2);
  const element = fc.oneof(
    number,
    shortList(number),
    plainRecord({ 0: number, 1: plainRecord({ b: number }), b: number }),
  );
  const operand = fc.oneof(number, fc.constant(null), fc.record({ $gte: number }), fc.record({ $ne: number }));
  const filter = fc.oneof(
    oneKey(fc.constantFrom('a.0', 'a.1.b', 'a.b', 'a.0.0'), operand),
    fc.record({ a: fc.record({ $elemMatch: oneKey(fc.constantFrom('0', '1.b', 'b'), operand) }) }),
  );
  const db = scratchDatabase();
  let run = 0;
  fc.assert(
    fc.property(
      fc.array(fc.oneof(element, shortList(element)), { maxLength: 4 }),
      fc.array(filter, { minLength: 12 }),
      (values, filters) => {
        const documents = values.map((a, i) => ({ _id: `k${i}`, a }));
        const [plain, indexed] = [[], ['a.0', 'a.1.b', 'a.b', 'a.0.0']].map((indexes) =>
          fill(db, `c${++run}`, documents, indexes),
        );
        for (const given of filters) expect(indexed.find(given), JSON.stringify(given)).toEqual(plain.find(given));
      },
    ),
    { numRuns: Number(process.env.RUNS ?? 40) },
  );
});

test("MongoDB's spellings are enforced under a mark, and not in a schema that release 0.1.0 stored", () => {
  const schema = { $jsonSchema: { required: ['email'], properties: { n: { bsonType: 'int' } } } };
  const first = scratchDatabase();
  first.setSchema('c', schema);
  first.createIndex('c', 'n', 'n');
  const marked = reopened(first);
  expect(marked.getSchema('c')).toEqual(schema);
  expect(thrownBy(() => marked.collection('c').insert({})).code).toBe('MissingRequiredField');

  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const db = edited(marked, (value) => value.replace(',"schemaSpellings":true', '').replace('"int"', '"objectId"'));
  db.collection('c').insert({ n: 1 });
  expect(warn.mock.calls).toEqual([[expect.stringContaining('setSchema again')]]);
  expect(thrownBy(() => db.setSchema('c', schema)).code).toBe('MissingRequiredField');
  db.setSchema('c', schema, { validateExisting: false });
  db.setSchema('c', { required: ['n'] });
  edited(db, (value) => (expect(value).not.toContain('schemaSpellings'), value));
});
