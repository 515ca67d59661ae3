import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Decoder } from '../../packages/doc/src/codec/decoder.js';
import { scratchDatabase } from '../support/database.js';

const RUNS = Number(process.env.WRITE_RUNS ?? 6);
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const PADDING = 'p'.repeat(3000);

/** How many values were decoded while `action` ran. */
function valuesDecodedBy(action) {
  const spies = ['next', 'decode'].map((name) => vi.spyOn(Decoder.prototype, name));
  onTestFinished(() => vi.restoreAllMocks());
  action();
  const [values, wholes] = spies.map(({ mock }) => mock.calls);
  // A long value may go to another decoder, whose work is counted by its bytes.
  const count =
    values.length + wholes.reduce((sum, [, start, end]) => sum + (end - start >= 1024 ? end - start : 0), 0);
  vi.restoreAllMocks();
  return count;
}

test.each([
  ['$push', {}, { $push: { items: { sku: 'new', text: 'more' } } }],
  ['$push to the front', {}, { $push: { tags: { $each: ['new'], $position: 0 } } }],
  ['a capped $push', {}, { $push: { log: { $each: ['new'], $slice: -1000 } } }],
  ['$pop', {}, { $pop: { log: -1 } }],
  ['an unindexed field of an element', {}, { $inc: { 'items.500.qty': 1 } }],
  ['an indexed key of a map', {}, { $inc: { 'scores.k500.n': 1 } }],
  ['a key of a map, by a filter on it', { 'scores.k600.n': { $gte: 0 } }, { $inc: { 'scores.k600.n': 1 } }],
  ['40 keys of a map', {}, { $inc: Object.fromEntries(times(40, (n) => [`scores.k${n}.n`, 1])) }],
  ['a pipeline', {}, [{ $set: { total: { $add: ['$total', 1] } } }]],
])('an update of a large document decodes little of it: %s', (_, filter, update) => {
  const db = scratchDatabase();
  for (const field of ['tags', 'items.sku', 'scores.k500.n']) db.createIndex('c', field, field);
  db.createTextIndex('c', 'words', ['tags']);
  if (JSON.stringify(update).includes('tags')) db.dropIndex('c', 'words');
  const c = db.collection('c');
  c.insert({
    _id: 'a',
    items: times(1000, (n) => ({ sku: `s${n}`, qty: 1 })),
    tags: times(1000, (n) => `t${n}`),
    log: times(1000, (n) => `l${n}`),
    scores: Object.fromEntries(times(1000, (n) => [`k${n}`, { n }])),
    total: 0,
  });
  expect(valuesDecodedBy(() => expect(c.updateOne({ _id: 'a', ...filter }, update)).toBe(true))).toBeLessThan(100);
  expect(db.verify().problems).toEqual([]);
});

test('the array operators do to a stored array what they do to a list', () => {
  const db = scratchDatabase();
  const c = db.collection('c');
  const element = fc.oneof(fc.nat(4), fc.constantFrom('x', null, { k: 1 }, [1]));
  const list = fc.array(element, { maxLength: 20, size: 'max' });
  const bound = fc.integer({ min: -25, max: 25 });
  const same = (a) => (b) => JSON.stringify(a) === JSON.stringify(b);
  const step = fc.oneof(
    fc
      .tuple(list, bound, bound)
      .map(([$each, $position, $slice]) => [
        { $push: { a: { $each, $position, $slice } } },
        (old) => old.toSpliced($position, 0, ...$each).slice(...($slice < 0 ? [$slice] : [0, $slice])),
      ]),
    list.map(($each) => [
      { $addToSet: { a: { $each } } },
      (old) => $each.reduce((all, each) => (all.some(same(each)) ? all : [...all, each]), old),
    ]),
    list.map((gone) => [{ $pullAll: { a: gone } }, (old) => old.filter((each) => !gone.some(same(each)))]),
    fc.constantFrom([{ $pop: { a: 1 } }, (old) => old.slice(0, -1)], [{ $pop: { a: -1 } }, (old) => old.slice(1)]),
  );
  fc.assert(
    fc.property(list, fc.array(step, { minLength: 1 }), (start, steps) => {
      const id = c.insert({ a: start, z: 1 });
      let a = start;
      for (const [update, model] of steps)
        expect(c.updateById(id, update).data).toEqual({ _id: id, a: (a = model(a)), z: 1 });
    }),
    { numRuns: RUNS },
  );
});

test('every kind of index stays whole as the arrays and maps of a large document change', () => {
  const word = fc.constantFrom('ant', 'Ant', 'bee', 'cat', 'own', null, 3);
  const item = fc.oneof(
    fc.record({ k: word, t: word, sub: fc.array(word, { maxLength: 2 }) }, { requiredKeys: [] }),
    word,
  );
  const position = fc.nat(14);
  const clause = fc.oneof(
    ...[
      ['tags', word],
      ['in.tags', word],
      ['items', item],
    ].flatMap(([path, element]) => [
      fc.tuple(element, position).map(([each, $position]) => ({ $push: { [path]: { $each: [each], $position } } })),
      element.map((each) => ({ $addToSet: { [path]: each } })),
      element.map((each) => ({ $pullAll: { [path]: [each] } })),
      fc.constantFrom(1, -1).map((end) => ({ $pop: { [path]: end } })),
      fc.tuple(position, element).map(([at, each]) => ({ $set: { [`${path}.${at}`]: each } })),
      fc.array(element, { maxLength: 3 }).map((all) => ({ $set: { [path]: all } })),
    ]),
    fc
      .tuple(position, fc.constantFrom('k', 't', 'x'), word)
      .map(([at, name, each]) => ({ [`items.${at}.${name}`]: each })),
    fc.tuple(fc.constantFrom('state', 'in.n', 'in'), word).map(([path, each]) => ({ [path]: each })),
    fc.constantFrom('tags', 'in.n', 'in').map((path) => ({ $unset: [path] })),
  );
  const update = fc.array(clause, { minLength: 1, maxLength: 2 }).map((clauses) => Object.assign({}, ...clauses));
  const long = (element) => fc.array(element, { minLength: 10, maxLength: 14 });
  const start = fc.record({ tags: long(word), items: long(item), in: fc.record({ tags: long(word), n: word }) });
  const db = scratchDatabase();
  for (const fields of [
    ['tags'],
    ['in.tags', 'in.n'],
    ['items.k', 'items.t'],
    ['state', 'items.sub'],
    ['tags.2'],
    ['items'],
  ])
    db.createCompoundIndex('c', fields.join(), fields);
  db.createIndex('c', 'unique', 'tags', { unique: true });
  db.createIndex('c', 'caseless', 'items.k', { ignoreCase: true });
  db.createIndex('c', 'of a state', 'tags', { filter: { state: 'ant' } });
  db.createIndex('c', 'of an element', 'state', { filter: { tags: 'own' } });
  db.createIndex('c', 'of its own element', 'items.k', { filter: { 'items.t': 'own' } });
  db.createTextIndex('c', 'words', ['items.t']);
  const c = db.collection('c');
  c.insert({ tags: ['taken'] });
  fc.assert(
    fc.property(start, fc.array(update, { minLength: 6 }), (fields, updates) => {
      c.deleteMany({ _id: 'a' });
      c.insert({ _id: 'a', state: 'ant', ...fields, padding: PADDING });
      for (const each of updates) {
        try {
          c.updateById('a', each);
        } catch (error) {
          if (!['InvalidQuery', 'InvalidFieldValue'].includes(error.code)) throw error;
        }
        expect(db.verify().problems).toEqual([]);
      }
    }),
    { numRuns: RUNS },
  );
  c.replaceById('a', { tags: times(20, (n) => `t${n}`), padding: PADDING });
  expect(() => c.updateById('a', { $push: { tags: 'taken' } })).toThrow(/taken/);
});

test('a filter finds the same within the objects of a large document as of a small one', () => {
  const name = fc.constantFrom('a', 'b', '0', 'constructor');
  const { object } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(1, 2, null),
      tie('object'),
      fc.array(tie('value'), { maxLength: 2 }),
    ),
    object: fc.dictionary(name, tie('value'), { noNullPrototype: true, depthSize: 'large' }),
  }));
  const path = fc.array(name, { minLength: 1, maxLength: 3 }).map((steps) => steps.join('.'));
  const asked = fc.constantFrom(1, null, {}, { $exists: true }, { $type: 'object' }, { $ne: 2 }, { $size: 1 });
  const condition = fc.tuple(path, asked).map(([at, each]) => ({ [at]: each }));
  const filter = fc.tuple(fc.constantFrom('$and', '$or'), fc.array(condition, { minLength: 1, maxLength: 3 }));
  const db = scratchDatabase();
  const [small, large] = ['small', 'large'].map((each) => db.collection(each));
  // The keys of `map` make the whole document a map, which has no shape.
  const map = Object.fromEntries(times(300, (n) => [`key number ${n}`, n]));
  fc.assert(
    fc.property(fc.array(object, { minLength: 8 }), fc.array(filter, { minLength: 8 }), (documents, filters) => {
      for (const c of [small, large]) c.deleteMany({});
      small.insertMany(documents.map((each, n) => ({ _id: `d${n}`, ...each })));
      large.insertMany(documents.map((each, n) => ({ _id: `d${n}`, ...(n % 2 ? map : { PADDING }), ...each })));
      for (const [operator, conditions] of filters) {
        const [expected, found] = [small, large].map((c) => c.find({ [operator]: conditions }).map(({ _id }) => _id));
        expect(found).toEqual(expected);
      }
    }),
    { numRuns: RUNS / 2 },
  );
});

test('telling what a write did to a large document decodes little of it', () => {
  const c = scratchDatabase().collection('c');
  c.insert({ _id: 'a', items: times(1000, (n) => ({ sku: `s${n}` })), in: { n: 0, other: 1 }, total: 0 });
  const modifiedBy = (update) => c.bulkWrite([{ updateOne: { filter: { _id: 'a' }, update } }]).modifiedCount;
  const taken = (returnDocument) =>
    c.findOneAndUpdate({ _id: 'a' }, { $inc: { 'in.n': 1 } }, { returnDocument, projection: { 'in.n': 1, total: 1 } });
  const decoded = valuesDecodedBy(() => {
    const unchanging = [
      { total: 0 },
      { $unset: ['none.x'] },
      { $push: { items: { $each: [] } } },
      { 'items.7.sku': 's7' },
    ];
    const changing = [{ total: 1 }, { $unset: ['in.other'] }, { $push: { items: 1 } }, { 'items.7.sku': 'x' }];
    expect([unchanging.map(modifiedBy), changing.map(modifiedBy)]).toEqual([times(4, () => 0), times(4, () => 1)]);
    expect(['before', 'after'].map(taken)).toEqual([0, 2].map((n) => ({ _id: 'a', in: { n }, total: 1 })));
  });
  expect(decoded).toBeLessThan(200);
});

test('the envelope that a write of a large document returns is plain data', () => {
  const c = scratchDatabase().collection('c');
  c.insert({ _id: 'a', text: PADDING });
  for (const write of [() => c.updateById('a', { total: 1 }), () => c.replaceById('a', { other: PADDING })]) {
    const [written, read] = [write(), c.getEnvelope('a')].map(Object.getOwnPropertyDescriptors);
    expect([written, Reflect.ownKeys(written)]).toStrictEqual([read, Reflect.ownKeys(read)]);
  }
});
