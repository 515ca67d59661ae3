import fc from 'fast-check';
import { oneKey, plainRecord, shortList } from '../queries/arbitraries.js';

const record = (model) => fc.record(model, { noNullPrototype: true });
const small = fc.integer({ min: 0, max: 3 });
const scalar = fc.oneof(small, small, fc.constantFrom(null, 0.1, 'a', 'k1', true, new Date(1)));
const item = fc.oneof(scalar, plainRecord({ x: fc.oneof(scalar, shortList(small)) }), shortList(small));

/** Of mixed types, with nulls, missing fields and arrays of every shape. */
export const wildDocument = plainRecord({ a: scalar, b: scalar, m: fc.oneof(item, shortList(item)) });

const FIELDS = ['a', 'b', 'm', 'm.x', '_id'];
const field = fc.constantFrom(...FIELDS);
const path = field.map((name) => `$${name}`);
const comparison = (other) =>
  oneKey(
    fc.constantFrom('$eq', '$eq', '$gt', '$gte', '$lt', '$lte', '$ne'),
    fc.oneof(fc.tuple(path, other), fc.tuple(other, path)),
  );
const within = (list) => record({ $in: fc.tuple(path, list) });
const condition = (other, list) =>
  fc.oneof(comparison(other), comparison(other), within(list), record({ $and: shortList(comparison(other)) }));

export const constantCondition = condition(fc.oneof(scalar, item, path), shortList(item));

export const fieldJoin = record({ localField: field, foreignField: field });

export const expressionJoin = record({
  let: record({ v: path, w: path }),
  pipeline: condition(fc.constantFrom('$$v', '$$w'), fc.constant(['$$v', '$$w'])).map(($expr) => [
    { $match: { $expr } },
  ]),
});

const accumulator = oneKey(
  fc.constantFrom('$sum', '$avg', '$min', '$max', '$first', '$last', '$push', '$addToSet'),
  path,
);

/** Stages that join with the collection `from`. */
export const wildStage = fc.oneof(
  {
    weight: 2,
    arbitrary: record({
      $match: oneKey(field, fc.oneof(scalar, oneKey(fc.constantFrom('$gt', '$lte', '$ne'), small))),
    }),
  },
  record({ $match: record({ $expr: constantCondition }) }),
  record({ $sort: oneKey(field, fc.constantFrom(1, -1)) }),
  oneKey(fc.constantFrom('$skip', '$limit'), fc.constantFrom(1, 3, 9)),
  record({ $project: fc.constantFrom({ a: 1 }, { b: 1, a: 1 }, { 'm.x': 1, a: '$b' }, { a: 0 }, { _id: 0, b: 1 }) }),
  record({ $set: oneKey(fc.constantFrom('a', 'b', 'm.x'), path) }),
  record({ $unwind: record({ path, preserveNullAndEmptyArrays: fc.boolean() }) }),
  record({ $group: record({ _id: path, a: accumulator, b: fc.constant({ $sum: 1 }) }) }),
  record({ $sortByCount: path }),
  fc.constant({ $count: 'a' }),
  fc.constant({ $facet: { a: [{ $sort: { b: 1 } }, { $limit: 2 }], m: [{ $group: { _id: '$a' } }] } }),
  fc.oneof(fieldJoin, expressionJoin).map((join) => ({ $lookup: { from: 'other', ...join, as: 'b' } })),
);

export const INDEXES = fc.subarray(['a', 'b', 'a,b', 'b,a', 'm', 'm.x', 'a,m'], { minLength: 1 });

export const documentsOf = (document, length) =>
  fc
    .array(document, { minLength: length, maxLength: length })
    .map((all) => all.map((fields, i) => ({ _id: `k${i}`, ...fields })));
