import { expect, test } from 'vitest';
import { usedFields } from '../../packages/doc/src/pipeline/join/used-fields.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';

function shop() {
  const db = scratchDatabase();
  db.collection('people').insertMany([{ _id: 'ann' }, { _id: 'bo' }, { _id: 'cy' }]);
  db.collection('orders').insertMany([
    { _id: 'o1', by: 'ann', cents: 5, tags: ['x', 'y'], note: 'c' },
    { _id: 'o2', note: 'b', by: 'ann', cents: 7 },
    { _id: 'o3', by: 'bo', cents: 1, tags: [], note: 'a' },
  ]);
  return { db, people: db.collection('people'), orders: db.collection('orders') };
}

const JOIN = { from: 'orders', localField: '_id', foreignField: 'by', as: 'j' };
const UNWIND = { $unwind: '$j' };
const TOTAL = { $project: { cents: { $sum: '$j.cents' } } };

test.each([
  [[TOTAL], ['cents']],
  [[{ $project: { j: { $size: '$j' } } }], []],
  [[{ $project: { j: { note: 1, _id: 1 } } }], ['note', '_id']],
  [[{ $set: { j: '$$ROOT.j.note' } }], ['note']],
  [
    [{ $match: 'j.note = "a"' }, TOTAL],
    ['note', 'cents'],
  ],
  [[{ $match: { j: { $size: 0 } } }, { $count: 'n' }], []],
  [
    [UNWIND, { $sort: { 'j.note': 1 } }, { $limit: 2 }, TOTAL],
    ['note', 'cents'],
  ],
  [
    [UNWIND, { $unwind: { path: '$j.tags' } }, { $sortByCount: '$j.by' }],
    ['tags', 'by'],
  ],
  [[{ $lookup: { from: 'people', localField: 'j.by', foreignField: '_id', as: 'p' } }, { $project: { j: 0 } }], ['by']],
  [[], undefined],
  [[{ $project: { _id: 0 } }], undefined],
  [[{ $project: { _id: 1, 'j.note': 0 } }], undefined],
  [[{ $project: { j: 1 } }], undefined],
  [[{ $set: { 'j.n': 1 } }], undefined],
  [[{ $set: { copy: '$$ROOT' } }, { $project: { copy: 1 } }], undefined],
  [[{ $project: { all: { $getField: 'j' } } }], undefined],
  [[{ $match: { 'j.0.note': 'c' } }, TOTAL], undefined],
  [[{ $match: { j: { $elemMatch: { note: 'c' } } } }, TOTAL], undefined],
  [[{ $match: { $expr: { $in: ['a', '$j.note'] } } }, TOTAL], undefined],
  [[UNWIND, { $group: { _id: null, c: { $top: { sortBy: { 'j.note': 1 }, output: '$j.cents' } } } }], undefined],
  [[{ $facet: { all: [{ $limit: 1 }] } }, { $project: { all: 1 } }], undefined],
])('after a join, %j reads %j, and answers as on whole documents', (later, names) => {
  expect(usedFields('j', later, new Map())).toEqual(names);
  const { people } = shop();
  for (const $lookup of [
    JOIN,
    { ...JOIN, pipeline: [{ $sort: { note: 1 } }, { $set: { cents: { $abs: '$cents' } } }] },
  ]) {
    const whole = people.aggregate([{ $lookup }, { $replaceWith: '$$ROOT' }, ...later]).execute();
    expect(JSON.stringify(people.aggregate([{ $lookup }, ...later]).execute())).toBe(JSON.stringify(whole));
  }
});

test('a join into _id stays whole under a projection that does not name it', () => {
  const { people, orders } = shop();
  const [, bo] = people.aggregate([{ $lookup: { ...JOIN, as: '_id' } }, { $project: { other: 1 } }]).execute();
  expect(bo).toEqual({ _id: [orders.findById('o3')] });
});

test.each([
  ['fields', JOIN, []],
  [
    'an expression',
    { from: 'orders', let: { id: '$_id' }, as: 'j' },
    [{ $match: { $expr: { $eq: ['$by', '$$id'] } } }],
  ],
])("the pipeline of a join on %s reads its documents' envelopes", (_, join, leading) => {
  const { db, people, orders } = shop();
  orders.increment('o1', 'cents', 1);
  const ids = (...stages) =>
    people
      .aggregate([{ $lookup: { ...join, pipeline: [...leading, ...stages] } }])
      .execute()
      .map(({ j }) => j.map((order) => order._id));
  for (const prepare of [() => {}, () => db.createIndex('orders', 'by', 'by')]) {
    prepare();
    expect(ids({ $sort: { $version: 1 } })).toEqual([['o2', 'o1'], ['o3'], []]);
    expect(ids({ $match: { $version: 2 } })).toEqual([['o1'], [], []]);
  }
});

test('an envelope path is refused where it would read nothing', () => {
  const { orders } = shop();
  for (const call of [
    () => orders.aggregate().groupBy('$version'),
    () => orders.aggregate().max('$updatedAt'),
    () => orders.find({}, { projection: { $createdAt: 1 } }),
  ]) {
    expect(thrownBy(call).code).toBe('InvalidQuery');
  }
});
