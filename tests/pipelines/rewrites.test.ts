// Pipelines that run as other stages than they were written with, and must give the same.
import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { randomNumbers } from '../../packages/bench/src/harness/random.js';
import { fill } from '../queries/collections.js';
import { scratchDatabase } from '../support/database.js';
import { stageByStage, withPauses } from './ways.js';

const record = (model) => fc.record(model, { noNullPrototype: true });
const one = fc.constantFrom;
const some = (arbitrary) => fc.array(arbitrary, { maxLength: 1 });
const sequence = (...parts) => fc.tuple(...parts).map((all) => all.flat());
const asked = one(0, 1, 7, null, { $gt: 5 }, { $lte: 1 }, { $ne: 1 }, { $in: [2, 'a'] }, { $exists: true });
const conditionOn = (...paths) => fc.tuple(one(...paths), asked).map(([path, given]) => ({ [path]: given }));
const matchOn = (...paths) => {
  const condition = conditionOn(...paths);
  return record({
    $match: fc.oneof(
      condition,
      record({ $and: fc.tuple(condition, condition) }),
      record({ $or: fc.tuple(condition, condition) }),
    ),
  });
};
const sortBy = (...paths) => fc.tuple(one(...paths), one(1, -1)).map(([path, sign]) => ({ $sort: { [path]: sign } }));
const page = one([{ $limit: 3 }], [{ $skip: 2 }, { $limit: 2 }]);
const start = some(matchOn('g', 'v'));
const key = one('g', 'v', 'm', 'o.x', 'ref', '_id', 'u');
const join = (more) =>
  record({
    $lookup: record({
      from: one('other', 'other', 'other', 'none'),
      localField: key,
      foreignField: key,
      as: one('j'),
      ...more,
    }),
  });
const unwind = (path) => record({ $unwind: record({ path: one(path), preserveNullAndEmptyArrays: fc.boolean() }) });
const reshaping = one(
  { $set: { t: '$v' } },
  { $set: { v: '$g' } },
  { $project: { t: '$m', v: 1 } },
  { $project: { _id: '$v', t: '$_id' } },
  { $unset: 'g' },
);
const ending = one(
  [],
  [{ $count: 'n' }],
  [{ $project: { v: 1 } }],
  [{ $group: { _id: '$v', ids: { $push: '$_id' } } }],
);
const rangeJoin = one('$gt', '$lte').map((operator) => ({
  $lookup: {
    from: 'other',
    let: { g: '$g', v: '$v' },
    pipeline: [
      { $match: { $expr: { $and: [{ $eq: ['$g', '$$g'] }, { [operator]: ['$v', '$$v'] }] } } },
      { $project: { _id: 1 } },
    ],
    as: 'j',
  },
}));
const group = fc
  .tuple(
    one('$g', '$v', '$m', '$o.x', null),
    one({}, { f: { $sum: 1 } }, { f: { $push: '$_id' } }, { f: { $addToSet: '$v' } }, { f: { $max: '$v' } }),
  )
  .map(([_id, fields]) => ({ $group: { _id, ...fields } }));
const union = one(
  { $unionWith: 'other' },
  { $unionWith: { coll: 'main', pipeline: [{ $set: { v: '$g' } }, { $limit: 9 }] } },
);
const branch = fc.oneof(
  sequence(some(sortBy('v', 'j.v')), page),
  one([{ $count: 'n' }], [{ $sortByCount: '$g' }], [{ $sortByCount: '$o.x' }]),
);
const pipeline = fc.oneof(
  sequence(
    start,
    join(),
    some(unwind('$j')),
    fc.oneof(
      matchOn('j.g', 'j.v', 'j.m', 'j._id'),
      record({ $match: record({ j: record({ $elemMatch: conditionOn('v', 'm') }) }) }),
    ),
    ending,
  ),
  sequence(start, join(), one({ $project: { n: { $size: '$j' } } }, { $count: 'n' })),
  sequence(start, fc.oneof(rangeJoin, join({ pipeline: sequence(matchOn('v'), one([], [{ $count: 'n' }])) }))),
  sequence(start, group, some(matchOn('_id', '_id', 'f')), some(sortBy('_id', '_id', 'f')), page),
  sequence(start, group),
  sequence(start, union, some(union), some(matchOn('g', 'v')), some(sortBy('v', 'm')), fc.oneof(page, ending)),
  sequence(start, reshaping, some(reshaping), sortBy('t', 'v', '_id'), fc.oneof(page, one([])), ending),
  sequence(start, unwind('$m'), some(matchOn('m')), sortBy('v', 'g', 'm'), page),
  sequence(start, some(fc.oneof(join(), reshaping)), record({ $facet: record({ a: branch, b: branch }) })),
);
const INDEXES = ['g', 'v', 'g,v', '-g,v', 'm', 'o.x', 'ref', '!u'];
const world = record({
  seed: fc.nat(),
  indexes: fc.subarray(INDEXES, { minLength: 3 }),
  odd: one(null, undefined, 'a', 'a', [1, [2]], { x: 1 }),
});

function documentsOf(seed, odd) {
  const fraction = randomNumbers(seed);
  const pick = (...values) => values[Math.floor(fraction() * values.length)];
  return Array.from({ length: 24 }, (_, n) => ({
    _id: `k${(n * 7) % 24}`,
    g: pick(0, 1, 2, 3, 4, n % 2 === 0 ? odd : 0),
    v: pick(0, 1, 2, 6, 7, 8, 9, n % 2 === 0 ? 0 : odd),
    m: pick([0, 7], [1], [], 2, odd),
    o: pick({ x: 0 }, { x: 1 }, { x: 7 }, { x: odd }),
    u: n % 9 === 0 ? null : n - 1,
    ref: `k${pick(1, 2, 3, 30)}`,
  }));
}

test('joins, unions, facets and pages of groups give what their stages do one by one', () => {
  const [plain, indexed] = [scratchDatabase(), scratchDatabase()];
  const property = fc.property(
    world,
    fc.array(pipeline, { minLength: 50, maxLength: 50 }),
    ({ seed, indexes, odd }, pipelines) => {
      for (const db of [plain, indexed]) {
        for (const name of db.listCollections()) db.dropCollection(name);
        for (const [n, name] of ['main', 'other'].entries())
          fill(db, name, documentsOf(seed + n, odd), db === indexed ? indexes : []);
      }
      for (const stages of pipelines) {
        const expected = { stages, results: stageByStage(plain, stages) };
        deepStrictEqual({ stages, results: indexed.collection('main').aggregate(stages).execute() }, expected);
        deepStrictEqual({ stages, results: withPauses(indexed, stages, { pauses: 0 }) }, expected);
      }
    },
  );
  fc.assert(property, { numRuns: Number(process.env.RUNS ?? 2), endOnFailure: true });
});

test('they read what their answers need', () => {
  const documents = Array.from({ length: 3000 }, (_, v) => ({
    _id: `k${v}`,
    half: v % 2,
    g: v % 600,
    v,
    parent: `k${v >> 1}`,
    m: [1, 2],
    notes: [{ at: 2 * v }, { at: 2 * v + 1 }],
  }));
  const main = fill(scratchDatabase(), 'main', documents, ['v', 'g', 'half,v', 'parent', 'notes.at']);
  const newest = (path) => [{ $sort: { [path]: -1 } }, { $limit: 2 }];
  const parent = { $lookup: { from: 'main', localField: 'parent', foreignField: '_id', as: 'j' } };
  const sameHalf = (pipeline) => ({
    $lookup: { from: 'main', localField: 'half', foreignField: 'half', as: 'j', ...pipeline },
  });
  const next = { $and: [{ $gt: ['$v', '$$v'] }, { $lt: ['$v', { $add: ['$$v', 5] }] }] };
  const cases = [
    [parent, { $unwind: '$j' }, { $match: { 'j.v': 7 } }],
    [{ $limit: 2 }, sameHalf({ pipeline: [{ $match: { v: { $lt: 4 } } }] })],
    [{ $limit: 2 }, sameHalf({ let: { v: '$v' }, pipeline: [{ $match: { $expr: next } }] })],
    [{ $limit: 2 }, sameHalf(), { $project: { n: { $size: '$j' } } }],
    [parent, { $project: { j: 1 } }, { $count: 'n' }],
    [parent, { $facet: { page: newest('v'), total: [{ $count: 'n' }] } }],
    [{ $facet: { halves: [{ $sortByCount: '$half' }], groups: [{ $sortByCount: '$g' }] } }],
    [{ $group: { _id: '$g', ids: { $push: '$_id' } } }, { $match: { _id: { $lt: 50 } } }, ...newest('_id')],
    [{ $group: { _id: null, halves: { $addToSet: '$half' } } }],
    [{ $unionWith: 'main' }, { $match: { g: 7 } }],
    [{ $unionWith: 'main' }, ...newest('v')],
    [{ $project: { time: '$v' } }, ...newest('time')],
    [{ $unwind: '$m' }, ...newest('v')],
    [{ $unwind: '$notes' }, ...newest('notes.at')],
  ];
  for (const [n, stages] of cases.entries()) {
    const { documentsRead, returned } = main.aggregate(stages).explain({ analyze: true });
    expect(returned, `case ${n}`).toBeGreaterThan(0);
    expect(documentsRead, `case ${n}`).toBeLessThan(30);
  }
});

test('a join that narrows by a range never turns for good to all the matches of its keys', () => {
  const main = fill(
    scratchDatabase(),
    'main',
    Array.from({ length: 1500 }, (_, v) => ({ half: v % 2, v })),
    ['half,v'],
  );
  const pipeline = [{ $match: { v: { $lt: 2 } } }];
  const joined = main.aggregate([
    { $lookup: { from: 'main', localField: 'half', foreignField: 'half', pipeline, as: 'j' } },
  ]);
  // Each search by the index reads an entry or two.
  expect(joined.explain({ analyze: true }).entriesRead).toBeGreaterThan(1400);
  expect(joined.execute().every(({ j }) => j.length === 1)).toBe(true);
});

test('a stage that is spared some documents is spared them with or without an index', () => {
  const risky = { $set: { share: { $divide: [1, '$v'] } } };
  const join = (pipeline) => ({ $lookup: { from: 'main', localField: 'g', foreignField: 'g', pipeline, as: 'j' } });
  const pipelines = [
    [join([risky, { $count: 'n' }])],
    [join([risky, { $sort: { v: -1 } }, { $limit: 1 }])],
    [
      {
        $facet: {
          counts: [{ $sortByCount: '$g' }],
          ones: [risky, { $group: { _id: '$v', shares: { $push: '$share' } } }, { $match: { _id: 1 } }],
        },
      },
    ],
  ];
  const documents = [0, 1].map((v) => ({ _id: `k${v}`, g: 1, v }));
  const [plain, indexed] = [[], ['g,v']].map((indexes) => fill(scratchDatabase(), 'main', documents, indexes));
  for (const stages of pipelines)
    expect(plain.aggregate(stages).execute()).toEqual(indexed.aggregate(stages).execute());
});
