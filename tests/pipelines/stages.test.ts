import { describe, expect, test } from 'vitest';
import { fill } from '../queries/collections.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';

const numbered = (documents) => documents.map((fields, i) => ({ _id: `${i}`, ...fields }));
const NO_ID = { $unset: '_id' };
const KEPT = { path: '$a', preserveNullAndEmptyArrays: true, includeArrayIndex: 'i' };
const ARRAYS = [{ a: [1, [2]] }, { a: [] }, { a: null }, {}, { a: 's' }];
const MIXED = [{ v: 2 }, { v: null }, {}, { v: 'x' }, { v: [9] }, { v: 4 }];
const all = (accumulator) => [{ $group: { _id: null, r: accumulator } }, NO_ID];

// prettier-ignore
const CASES = [
  [[{ b: 1, a: 2, c: 3 }], [{ $project: { n: '$c', a: 1, b: true } }], [{ _id: '0', b: 1, a: 2, n: 3 }]],
  [[{ a: 1 }], [{ $project: { a: 1, _id: '$a' } }], [{ _id: 1, a: 1 }]],
  [[{ a: 1 }], [{ $project: { _id: 1 } }], [{ _id: '0' }]],
  [[{ a: 1, b: 2 }], [{ $project: { _id: 1, a: 0 } }], [{ _id: '0', b: 2 }]],
  [[{ a: 1 }], [{ $project: { _id: 0, x: '$no', y: null, z: { $literal: 1 }, w: ['$no'] } }], [{ y: null, z: 1, w: [null] }]],
  [[{ a: [1, { b: 1, c: 2 }, [{ b: 3 }], {}] }, { a: 1 }], [{ $project: { _id: 0, a: { b: 1 } } }], [{ a: [{ b: 1 }, [{ b: 3 }], {}] }, {}]],
  [[{ a: [1, { b: 1, d: 1 }] }, {}], [{ $project: { _id: 0, 'a.b': 1, 'a.c': 'x' } }], [{ a: [{ c: 'x' }, { b: 1, c: 'x' }] }, { a: { c: 'x' } }]],
  [[{ a: [1, { b: 1, c: 2 }, [{ b: 3 }]] }], [{ $unset: ['a.b', '_id'] }], [{ a: [1, { c: 2 }, [{}]] }]],
  [[{ a: 1, b: 2 }], [{ $set: { c: '$a', a: '$b', b: '$$REMOVE', d: {}, e: 0 } }], [{ _id: '0', a: 2, c: 1, d: {}, e: 0 }]],
  [[{ a: [1, { x: 1 }] }, { a: 5 }], [{ $addFields: { a: { y: 2 } } }, NO_ID], [{ a: [{ y: 2 }, { x: 1, y: 2 }] }, { a: { y: 2 } }]],
  [[{ x: 1, y: 1 }], [{ $set: { x: 2 } }, { $project: { _id: 0, y: 1, x: 1 } }], [{ x: 2, y: 1 }]],
  [[{ toString: 1 }, {}], [{ $project: { _id: 0, s: '$toString', c: '$constructor' } }], [{ s: 1 }, {}]],
  [[{ a: { b: 1 } }], [{ $replaceRoot: { newRoot: '$a' } }], [{ b: 1 }]],
  [[{ a: 1 }], [{ $replaceWith: { $mergeObjects: [{ z: 0 }, '$$ROOT'] } }], [{ z: 0, _id: '0', a: 1 }]],

  [ARRAYS, [{ $unwind: '$a' }, NO_ID], [{ a: 1 }, { a: [2] }, { a: 's' }]],
  [ARRAYS, [{ $unwind: KEPT }, NO_ID], [{ a: 1, i: 0 }, { a: [2], i: 1 }, { i: null }, { a: null, i: null }, { i: null }, { a: 's', i: null }]],
  [[{ a: { b: [1, 2] } }, { a: [{ b: [3] }] }], [{ $unwind: '$a.b' }, NO_ID], [{ a: { b: 1 } }, { a: { b: 2 } }]],
  [[{ a: [1, 2] }], [{ $unwind: '$a' }, { $match: { a: 2 } }, NO_ID], [{ a: 2 }]],
  [[{ a: [1, 2] }, { a: [3] }], [{ $unwind: '$a' }, { $skip: 1 }, { $limit: 1 }, NO_ID], [{ a: 2 }]],

  [MIXED, all({ $sum: '$v' }), [{ r: 6 }]], [MIXED, all({ $avg: '$v' }), [{ r: 3 }]], [MIXED, all({ $avg: '$no' }), [{ r: null }]],
  [MIXED, all({ $min: '$v' }), [{ r: 2 }]], [MIXED, all({ $max: '$v' }), [{ r: [9] }]], [MIXED, all({ $max: '$no' }), [{ r: null }]],
  [MIXED, all({ $first: '$no' }), [{ r: null }]], [MIXED, all({ $last: '$v' }), [{ r: 4 }]], [MIXED, all({ $count: {} }), [{ r: 6 }]],
  [MIXED, all({ $push: '$v' }), [{ r: [2, null, 'x', [9], 4] }]], [MIXED, all({ $addToSet: { $type: '$v' } }), [{ r: ['array', 'int', 'missing', 'null', 'string'] }]],
  [MIXED, all({ $stdDevPop: '$v' }), [{ r: 1 }]], [[{ v: 1 }], all({ $stdDevSamp: '$v' }), [{ r: null }]],
  [MIXED, all({ $firstN: { input: '$v', n: 3 } }), [{ r: [2, null, null] }]], [MIXED, all({ $lastN: { input: '$v', n: 4 } }), [{ r: [null, 'x', [9], 4] }]],
  [MIXED, all({ $minN: { input: '$v', n: 2 } }), [{ r: [2, 4] }]], [MIXED, all({ $maxN: { input: '$v', n: 2 } }), [{ r: [[9], 'x'] }]],
  [MIXED, all({ $top: { sortBy: { v: -1 }, output: '$_id' } }), [{ r: '3' }]], [MIXED, all({ $bottomN: { sortBy: { v: 1 }, output: '$_id', n: 2 } }), [{ r: ['4', '3'] }]],
  [[], all({ $sum: 1 }), []], [[], [{ $count: 'n' }], []], [MIXED, [{ $skip: 2 }, { $count: 'n' }], [{ n: 4 }]],
  [[{ v: null }, {}], [{ $group: { _id: '$v' } }], [{ _id: null }]],
  [[{ v: null }, {}], [{ $group: { _id: { v: '$v' } } }], [{ _id: { v: null } }]],
  [[{ v: null }, {}], [{ $group: { _id: { v: '$v', w: '$w' } } }], [{ _id: {} }, { _id: { v: null } }]],
  [[{ v: [2, 1] }, {}, { v: [2] }], all({ $concatArrays: '$v' }), [{ r: [2, 1, 2] }]], [[{ v: [2, 1] }, {}, { v: [2] }], all({ $setUnion: '$v' }), [{ r: [1, 2] }]],
  [[{ v: 1 }, { v: 2 }, { v: 2 }, { v: 0 }], [{ $sortByCount: '$v' }], [{ _id: 2, count: 2 }, { _id: 0, count: 1 }, { _id: 1, count: 1 }]],
  [MIXED, [{ $bucket: { groupBy: '$v', boundaries: [0, 2, 4], default: 'other' } }], [{ _id: 2, count: 1 }, { _id: 'other', count: 5 }]],
  [MIXED, [{ $bucket: { groupBy: '$v', boundaries: [2, 5], default: null, output: { n: { $sum: '$v' } } } }], [{ _id: null, n: 0 }, { _id: 2, n: 6 }]],
  [[{ v: [1, 5] }, { v: 3 }, { v: [] }, {}], [NO_ID, { $sort: { v: 1 } }], [{ v: [] }, {}, { v: [1, 5] }, { v: 3 }]],
  [[{ v: 1 }, { v: 2 }, { v: 3 }], [{ $limit: 2 }, { $sort: { v: -1 } }, { $match: { v: { $gt: 1 } } }, NO_ID], [{ v: 2 }]],
  [[], [{ $facet: { a: [{ $count: 'n' }], b: [] } }], [{ a: [], b: [] }]],
  [[{ v: 1 }, { v: 2 }], [{ $facet: { a: [{ $count: 'n' }], b: [{ $limit: 1 }, NO_ID] } }], [{ a: [{ n: 2 }], b: [{ v: 1 }] }]],
  [[{ a: [1, 2] }], [{ $facet: { a: [{ $unwind: '$a' }, NO_ID], b: [NO_ID] } }], [{ a: [{ a: 1 }, { a: 2 }], b: [{ a: [1, 2] }] }]],
  [[{}], [{ $lookup: { from: 'c', let: { d: '$$ROOT' }, pipeline: [{ $replaceWith: { d: '$$d' } }], as: 'r' } }], [{ _id: '0', r: [{ d: { _id: '0' } }] }]],
  [[{ a: [1, 2], o: { l: [3, 4] } }], [{ $unwind: '$a' }, { $replaceWith: '$o' }, { $unwind: '$l' }], [{ l: 3 }, { l: 4 }, { l: 3 }, { l: 4 }]],
  [[{ v: 1 }], [{ $unionWith: 'none' }, { $unionWith: { coll: 'c', pipeline: [{ $set: { v: 2 } }] } }, NO_ID], [{ v: 1 }, { v: 2 }]],
  [[{ a: 1, b: 2 }, { a: 2, b: 1 }], [{ $match: { $expr: { $gt: ['$a', '$b'] } } }, NO_ID], [{ a: 2, b: 1 }]],
];

test('each stage gives what the manual of MongoDB says, with the fields in its order', () => {
  const db = scratchDatabase();
  for (const [documents, stages, expected] of CASES) {
    const collection = fill(db, 'c', numbered(documents));
    const results = collection.aggregate(stages).execute();
    expect(results, JSON.stringify(stages)).toStrictEqual(expected);
    expect(JSON.stringify([...collection.aggregate(stages)]), JSON.stringify(stages)).toBe(JSON.stringify(expected));
    collection.deleteMany({});
  }
});

// prettier-ignore
test.each([
  [{ $out: 'x' }, '$out'], [{ $limit: 1, $skip: 1 }, 'one name'], [null, 'one name'], [{ $limit: 0 }, '$limit'], [{ $skip: -1 }, '$skip'],
  [{ $sort: {} }, '$sort'], [{ $sort: { a: 2 } }, '$sort'], [{ $project: {} }, 'one or more'], [{ $project: { a: {} } }, "'a'"],
  [{ $project: { a: 1, b: 0 } }, 'both keep'], [{ $project: { a: '$b', b: 0 } }, 'both keep'], [{ $project: { a: 1, 'a.b': 1 } }, 'collide'],
  [{ $set: { 'a.b': 1, a: 1 } }, 'collide'], [{ $set: { $a: 1 } }, 'start with $'], [{ $set: { a: { $function: {} } } }, '$function'],
  [{ $set: { 'a.__proto__': 1 } }, '__proto__'], [{ $set: { a: '$$x' } }, '$$x'], [{ $unset: [] }, '$unset'], [{ $unwind: 'a' }, '$unwind'],
  [{ $unwind: { path: '$a', preserve: true } }, 'preserve'], [{ $group: { n: { $sum: 1 } } }, '_id'], [{ $group: { _id: 1, n: 1 } }, 'accumulator'],
  [{ $group: { _id: 1, n: { $median: {} } } }, '$median'], [{ $group: { _id: 1, n: { $sum: ['$a'] } } }, 'one expression'],
  [{ $group: { _id: 1, 'a.b': { $sum: 1 } } }, 'dots'], [{ $count: '' }, 'path'], [{ $count: '$n' }, '$count'], [{ $facet: {} }, '$facet'],
  [{ $facet: { a: [{ $facet: { b: [] } }] } }, 'another'], [{ $bucket: { groupBy: '$a', boundaries: [2, 1] } }, 'rising'],
  [{ $bucket: { groupBy: '$a', boundaries: [0, 2], default: 1 } }, 'outside'], [{ $sample: { size: -1 } }, '$sample'],
  [{ $lookup: { from: 'c', as: 'x' } }, 'localField'], [{ $lookup: { from: 'c', localField: 'a', as: 'x' } }, 'foreignField'],
  [{ $lookup: { from: 'c', pipeline: [{ $nope: 1 }], as: 'x' } }, '$nope'], [{ $sortByCount: 'a' }, '$sortByCount'],
])('%j is refused before it runs', (stage, words) => {
  const error = thrownBy(() => scratchDatabase().collection('c').aggregate([stage]));
  expect([error.code, error.message]).toEqual(['InvalidQuery', expect.stringContaining(words)]);
});

test('$sample gives different documents, and each of them some time', () => {
  const collection = fill(scratchDatabase(), 'c', numbered([{}, {}, {}, {}, {}]));
  const draw = (size) =>
    collection
      .aggregate([{ $sample: { size } }])
      .execute()
      .map(({ _id }) => _id);
  const draws = Array.from({ length: 200 }, () => draw(2));
  expect(draws.every(([a, b]) => a !== b)).toBe(true);
  for (const place of [0, 1]) expect(new Set(draws.map((ids) => ids[place])).size).toBe(5);
  expect([draw(9).sort(), draw(0)]).toEqual([['0', '1', '2', '3', '4'], []]);
});

describe('the caller owns', () => {
  test('each result', () => {
    const collection = fill(scratchDatabase(), 'c', numbered([{ a: [1, 2], o: { n: 0 } }]));
    const once = { $lookup: { from: 'c', pipeline: [], as: 'all' } };
    const stages = [{ $unwind: '$a' }, once, { $set: { v: '$$v' } }];
    for (const {
      o,
      all: [first],
      v,
    } of collection.aggregate(stages, { let: { v: { n: 0 } } })) {
      expect([o.n++, first.o.n++, v.n++]).toEqual([0, 0, 0]);
    }
  });

  test('its stages', () => {
    const stages = [{ $match: { a: 1 } }];
    const pipeline = fill(scratchDatabase(), 'c', numbered([{ a: 1 }])).aggregate(stages);
    stages[0].$match.a = 2;
    expect(pipeline.execute()).toHaveLength(1);
  });
});

test('the builder goes on from stages, and unwinds, joins and excludes', () => {
  const db = scratchDatabase();
  fill(db, 'tags', [{ _id: 'x', label: 'Ex', secret: 1 }]);
  const posts = fill(db, 'posts', numbered([{ tags: ['x', 'y'] }, { tags: ['x'] }, { tags: ['y'] }]));
  const join = { from: 'tags', localField: '_id', foreignField: '_id', as: 'tag' };
  const counted = posts
    .aggregate([{ $limit: 2 }])
    .unwind('tags')
    .groupBy('tags')
    .count();
  expect(counted.lookup(join).exclude(['tag.secret', 'tag._id']).execute()).toEqual([
    { _id: 'x', count: 2, tag: [{ label: 'Ex' }] },
    { _id: 'y', count: 1, tag: [] },
  ]);
});
