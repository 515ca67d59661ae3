// Pipelines whose later conditions narrow the query, or whose groups come from keys, and must give the same.
import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { randomNumbers } from '../../packages/bench/src/harness/random.js';
import { fill } from '../queries/collections.js';
import { reopened, scratchDatabase } from '../support/database.js';
import { stageByStage, withPauses } from './ways.js';

const record = (model) => fc.record(model, { noNullPrototype: true });
const some = (arbitrary) => fc.array(arbitrary, { maxLength: 1 });
const one = fc.constantFrom;
const asked = one(
  'a',
  'b',
  1,
  null,
  ['a'],
  { $in: ['a', 2] },
  { $gt: 1 },
  { $ne: 'a' },
  /^a/,
  { $exists: true },
  { $type: 'null' },
  { $size: 1 },
  { g: 'a', n: 1 },
);
const matchOn = (...paths) => {
  const condition = fc.tuple(one(...paths), asked).map(([path, given]) => ({ [path]: given }));
  const joined = fc
    .tuple(one('$and', '$or', '$nor'), condition, condition)
    .map(([operator, ...parts]) => ({ [operator]: parts }));
  return record({ $match: fc.oneof(condition, condition, joined) });
};
const unwindOf = (path) =>
  record({ $unwind: record({ path: fc.constant(path), preserveNullAndEmptyArrays: one(false, false, true) }) });
const figures = one(
  {},
  { f: { $sum: 1 } },
  { f: { $sum: 1 } },
  { f: { $sum: '$n' }, e: { $avg: '$n' } },
  { f: { $max: '$n' }, e: { $sum: '$o.x' } },
  { f: { $addToSet: '$n' } },
  { f: { $sum: { $cond: [{ $eq: ['$n', null] }, 1, 0] } } },
  { f: { $push: '$_id' } },
);
const groupBy = (...keys) => fc.tuple(one(...keys), figures).map(([_id, fields]) => ({ $group: { _id, ...fields } }));
const start = some(one({ $match: { g: 'a' } }, { $match: { n: { $gte: 1 } } }, { $match: { tags: 'a' } }));
const renaming = one({ $project: { k: '$_id', f: 1 } }, { $set: { k: '$_id.g' } });
const afterGroup = fc.oneof(
  some(matchOn('_id', '_id', '_id.g', '_id.n', 'f')),
  fc.tuple(renaming, matchOn('k', 'k.g')),
);
const pipeline = fc
  .oneof(
    fc.tuple(
      start,
      groupBy('$g', '$g', '$o.x', '$tags', '$items.sku', '$o', null, { g: '$g', n: '$n' }, { g: '$o.x' }),
      afterGroup,
    ),
    fc.tuple(start, unwindOf('$tags'), some(matchOn('tags', 'tags', 'g')), groupBy('$tags', '$tags', '$g'), afterGroup),
    fc.tuple(start, unwindOf('$o.x'), some(matchOn('o.x', 'o.y', 'o')), some(groupBy('$o.x'))),
    fc.tuple(
      start,
      unwindOf('$items'),
      matchOn('items.sku', 'items.sku', 'items', 'items.0.sku'),
      some(groupBy('$items.sku')),
    ),
    fc.tuple(one({ $set: { k: '$tags' } }, { $project: { k: '$items.sku' } }), some(unwindOf('$k')), matchOn('k')),
    fc.tuple(
      fc.constant([
        { $unwind: '$items' },
        { $match: { items: { $type: 'object', $not: { $type: 'array' } } } },
        { $replaceWith: '$items' },
      ]),
      matchOn('sku'),
    ),
    one(['$tags', 'tags'], ['$items', 'items.sku'], ['$o', 'o.x']).chain(([path, key]) =>
      fc.tuple(
        start,
        unwindOf(path),
        one(1, -1, -1).map((sign) => ({ $sort: { [key]: sign } })),
        record({ $limit: one(1, 3, 30) }),
      ),
    ),
  )
  .map((parts) => parts.flat());

const INDEXES = [
  'g',
  'g,n',
  '-g,n',
  'n,g',
  'tags',
  'tags,n',
  'g,tags',
  'o.x',
  'g,o.x,n',
  'items.sku',
  ['g,n', { filter: { g: 'a' } }],
];
const ODDITIES = [
  { tags: ['a', 'a'] },
  { tags: [null, 'b'] },
  { tags: [['a'], 'c'] },
  { tags: [{ g: 'a', n: 1 }] },
  { tags: 'a'.repeat(400) },
  { items: [[{ sku: 'a' }], 5] },
  { items: [{ sku: ['a', ['b']] }] },
  { items: { sku: 'a' } },
  { items: [{ sku: ['x', 'y', 'z'] }, 'z'] },
  { items: [[{ sku: true }]], tags: [['z']] },
  { o: [{ x: 'a' }, { x: ['b'] }] },
  { o: { x: ['a', 'b'], y: 1 } },
  { o: { x: [['a']] } },
  { g: { g: 'a', n: 1 } },
  { g: 'A' },
  { n: null, g: null },
  { n: 1e300 },
];
const world = record({
  seed: fc.nat(),
  indexes: fc.subarray(INDEXES, { minLength: 5 }),
  odd: fc.subarray(ODDITIES, { maxLength: 4 }),
});

function documentsOf(seed) {
  const fraction = randomNumbers(seed);
  const pick = (...values) => values[Math.floor(fraction() * values.length)];
  const numbers = pick([1, 2, 3], [1, 2, undefined], [0.1, 0.7, 1, 1e9 + 0.3]);
  return Array.from({ length: 70 }, (_, n) => ({
    _id: `k${(n * 9) % 70}`,
    g: pick('a', 'a', 'b', 1, undefined),
    n: pick(...numbers),
    o: pick({ x: 'a', y: 1 }, { x: 2 }, 5),
    tags: pick(['a'], ['a', 'b'], ['b', 2, 'ab'], [], 'a', null, undefined),
    items: pick([{ sku: 'a' }, { sku: 2 }], [{ sku: 'b' }], seed % 2 === 0 ? [] : [{ sku: 1 }]),
  }));
}

test('narrowed and covered pipelines give what their stages do one by one, before and after odd documents come', () => {
  const db = scratchDatabase();
  let fromKeys = 0;
  const property = fc.property(
    world,
    fc.array(pipeline, { minLength: 20, maxLength: 20 }),
    ({ seed, indexes, odd }, pipelines) => {
      const main = fill(db, 'main', documentsOf(seed), indexes);
      for (const added of [[], odd]) {
        main.insertMany(added.map((fields, n) => ({ _id: `k3-${n}`, ...fields })));
        for (const stages of pipelines) {
          const expected = { stages, results: stageByStage(db, stages) };
          deepStrictEqual({ stages, results: main.aggregate(stages).execute() }, expected);
          deepStrictEqual({ stages, results: withPauses(db, stages, { pauses: 0 }) }, expected);
          const blind = (hint) => main.aggregate([...hint, ...stages], { ignoreCase: true }).execute();
          deepStrictEqual({ stages, results: blind([]) }, { stages, results: blind([{ $limit: 1000 }]) });
          if (main.aggregate(stages).explain({ analyze: true }).documentsRead === 0) fromKeys++;
        }
        for (const figure of ['sum', 'avg', 'min', 'max']) {
          for (const path of ['n', 'tags', 'o.x', 'items.sku']) {
            for (const query of [main.query(), main.query({ g: 'a' }), main.query({ tags: 'b' })])
              deepStrictEqual([figure, path, query[figure](path)], [figure, path, query.hint('_id_')[figure](path)]);
            const built = (options) => main.aggregate([], options).groupBy('g').count()[figure](path).execute();
            deepStrictEqual(built({}), built({ hint: '_id_' }));
          }
        }
      }
      db.dropCollection('main');
    },
  );
  fc.assert(property, { numRuns: Number(process.env.RUNS ?? 2), endOnFailure: true });
  expect(fromKeys).toBeGreaterThan(0);
});

const orders = () =>
  Array.from({ length: 2000 }, (_, n) => ({
    user: `u${n % 500}`,
    price: (n % 97) / 100,
    address: { city: `c${n % 7}` },
    tags: [`t${n % 5}`, `rare${n % 400}`],
    items: n % 2 === 0 ? [] : [{ sku: n % 499 }, { sku: 1000 }],
  }));

test('a condition after a group, an unwinding or a new name reads what its answer needs', () => {
  const main = fill(scratchDatabase(), 'main', orders(), ['user', 'tags', 'items.sku']);
  const ids = { ids: { $push: '$_id' } };
  const cases = [
    [{ $group: { _id: '$user', ...ids } }, { $match: { _id: 'u7' } }],
    [{ $group: { _id: { user: '$user', city: '$address.city' }, ...ids } }, { $match: { '_id.user': 'u7' } }],
    [{ $group: { _id: '$user', ...ids } }, { $project: { name: '$_id', ids: 1 } }, { $match: { name: 'u7' } }],
    [{ $unwind: '$tags' }, { $match: { tags: 'rare7' } }],
    [{ $unwind: '$items' }, { $match: { 'items.sku': 7 } }],
    [{ $unwind: '$items' }, { $group: { _id: '$items.sku', ...ids } }, { $match: { _id: 7 } }],
  ].map((stages) => main.aggregate(stages));
  for (const [n, each] of [...cases, main.aggregate().groupBy('user').sum('price').match({ _id: 'u7' })].entries()) {
    // Half of the orders have no items, so the handle must first learn that none has an array among them.
    for (let run = 0; run < 3; run++) expect(each.execute().length).toBeGreaterThan(0);
    const { entriesRead, documentsRead } = each.explain({ analyze: true });
    expect(entriesRead + documentsRead, `case ${n}`).toBeLessThan(30);
  }
});

test('no stage sees the figures of a group that has lost documents', () => {
  const main = fill(scratchDatabase(), 'main', [
    { tags: ['a', 'b'], n: 1 },
    { tags: ['a'], n: 1 },
    { tags: ['b'], n: 1 },
  ]);
  const stages = [
    { $unwind: '$tags' },
    { $group: { _id: '$tags', n: { $sum: '$n' } } },
    { $project: { _id: 0, tag: '$_id', share: { $divide: [1, { $subtract: ['$n', 1] }] } } },
    { $match: { tag: 'a' } },
  ];
  expect(main.aggregate(stages).execute()).toEqual([{ tag: 'a', share: 1 }]);
});

test('sums, nested keys and the counts of tags need no documents, and are reported as slow queries', () => {
  const reports = [];
  const db = scratchDatabase({ slowQueryMs: 0, onSlowQuery: ({ plan }) => reports.push(plan) });
  const main = fill(db, 'main', orders(), ['user,price', 'address.city', 'tags']);
  const cloud = main.aggregate([{ $unwind: '$tags' }, { $sortByCount: '$tags' }, { $limit: 1 }]);
  const reads = [
    () => main.aggregate([{ $group: { _id: '$user', total: { $sum: '$price' }, mean: { $avg: '$price' } } }]).execute(),
    () => main.aggregate([{ $sortByCount: '$address.city' }]).execute(),
    () => main.query().max('tags'),
    () => cloud.execute(),
  ];
  for (const read of reads) read();
  expect(reports.map(({ documentsRead }) => documentsRead)).toEqual([0, 0, 0, 0]);
  expect(cloud.execute()).toEqual([{ _id: 't0', count: 400 }]);
  main.updateOne({ tags: 't1' }, { $push: { tags: 't1' } });
  expect(cloud.execute()).toEqual([{ _id: 't1', count: 401 }]);
});

test('a repeated tag is counted however it comes', () => {
  const repeated = { _id: 'odd', tags: ['x', 'x'] };
  const ways = [
    (main) => main.insertMany([repeated, ...orders()]),
    (main) => main.updateOne({ _id: 'long' }, { $push: { tags: 'x' } }),
    (main) => main.updateOne({ _id: 'long' }, { $set: { 'tags.1': 'x' } }),
  ];
  const cloud = [{ $unwind: '$tags' }, { $sortByCount: '$tags' }, { $match: { _id: 'x' } }];
  const long = { _id: 'long', tags: ['x', ...Array.from({ length: 40 }, (_, n) => `${n}`.padEnd(80))] };
  for (const write of ways) {
    const db = scratchDatabase();
    const main = fill(db, 'main', [long], ['tags']);
    main.aggregate(cloud.slice(0, 2)).execute();
    const count = db.runTransaction((tx) => {
      write(tx.collection('main'));
      return tx.collection('main').aggregate(cloud).execute()[0].count;
    });
    expect(count).toBeGreaterThan(1);
    expect(main.aggregate(cloud).execute()).toEqual(stageByStage(db, cloud));
  }
});

const CLOUD = [{ $unwind: '$tags' }, { $sortByCount: '$tags' }];
const countOfTag = (scope) => scope.collection('main').aggregate(CLOUD).execute()[0].count;

test('a repeated tag is counted by a transaction that still sees it, and after its removal is rolled back', () => {
  const first = scratchDatabase();
  fill(first, 'main', [{ _id: 'odd', tags: ['x', 'x'] }, { tags: ['x'] }], ['tags']);
  const db = reopened(first);
  const undone = db.beginTransaction();
  undone.collection('main').deleteById('odd');
  expect(countOfTag(undone)).toBe(1);
  undone.rollback();
  expect(countOfTag(db)).toBe(3);

  const again = reopened(db);
  const old = again.beginTransaction();
  again.collection('main').updateById('odd', { tags: ['x'] });
  expect([countOfTag(again), countOfTag(old)]).toEqual([2, 3]);
  old.rollback();
});

test.each([{ readOnly: true }, { shared: true }])(
  'a tag that another handle repeats is counted under %j',
  (options) => {
    const writer = scratchDatabase({ shared: options.shared ?? false });
    const main = fill(writer, 'main', [{ _id: 'one', tags: ['x'] }], ['tags']);
    const other = scratchDatabase(options, writer.info().path);
    expect(countOfTag(other)).toBe(1);
    main.updateById('one', { $push: { tags: 'x' } });
    expect(countOfTag(other)).toBe(2);
  },
);
