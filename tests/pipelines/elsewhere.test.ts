// Expressions outside `aggregate`: in filters, as updates, and in projections.
import { describe, expect, test } from 'vitest';
import { fill, idsOf } from '../queries/collections.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';

const A = { _id: 'a', spent: 9, budget: 5, list: [{ n: 1 }, { n: 2 }, { n: 3 }], note: 'over' };
const B = { _id: 'b', spent: 0, budget: 5, list: 7, note: 'under' };
const OVER = { $expr: { $gt: ['$spent', '$budget'] } };

function sample(indexes = ['spent', 'budget,note']) {
  const db = scratchDatabase();
  return { db, costs: fill(db, 'costs', [A, B], indexes) };
}

describe('$expr', () => {
  test('works wherever a filter is taken', () => {
    const { db, costs } = sample();
    db.createTextIndex('costs', 'words', ['note']);
    const heard = [];
    costs.watch(OVER, ({ id }) => heard.push(id));
    expect(costs.distinct('note', { $or: [OVER, { note: 'none' }] })).toEqual(['over']);
    expect(costs.search('over under', { filter: OVER }).map(({ docId }) => docId)).toEqual(['a']);
    expect(costs.aggregate().match(OVER).count().execute()).toEqual([{ _id: null, count: 1 }]);
    expect(db.runTransaction((tx) => idsOf([...tx.collection('costs').query(OVER)]))).toEqual(['a']);
    expect(costs.count({ $expr: { $eq: [{ $size: { $objectToArray: '$$ROOT' } }, 5] }, spent: 9 })).toBe(1);
    expect([costs.updateMany({}, { seen: true }), costs.deleteMany(OVER), heard]).toEqual([2, 1, ['a', 'a']]);
  });

  test('is tested after the conditions beside it', () => {
    const filter = { $expr: { $divide: [1, '$spent'] }, spent: { $gt: 0 } };
    expect([sample().costs.count(filter), sample([]).costs.count(filter)]).toEqual([1, 1]);
  });

  test('tells the pages of two queries apart', () => {
    const { costs } = sample();
    const from = (least) => costs.query({ $expr: { $gte: ['$spent', least] } });
    const { next: after } = from(0).page({ limit: 1 });
    expect(idsOf(from(0).page({ limit: 1, after }).documents)).toEqual(['b']);
    expect(thrownBy(() => from(-1).page({ limit: 1, after })).code).toBe('InvalidQuery');
  });

  test('is refused for an element of an array', () => {
    const { costs } = sample();
    expect(() => costs.find({ list: { $elemMatch: { $expr: true } } })).toThrow('$expr');
    expect(() => costs.updateById('a', { 'list.$[x].n': 0 }, { arrayFilters: [{ $expr: true }] })).toThrow('$expr');
  });
});

test('let gives variables to every call that takes options', () => {
  const { costs } = sample();
  const [filter, options] = [{ $expr: { $eq: ['$note', '$$note'] } }, { let: { note: { $toLower: 'OVER' } } }];
  const update = [{ $set: { copy: '$$note' } }];
  expect(costs.find(filter, { ...options, projection: { v: '$$note' } })).toEqual([{ _id: 'a', v: 'over' }]);
  expect(idsOf(costs.aggregate([{ $match: filter }], options).execute())).toEqual(['a']);
  expect(costs.updateById('b', update, options).data.copy).toBe('over');
  expect(costs.findOneAndUpdate(filter, update, { ...options, returnDocument: 'after' }).copy).toBe('over');
  expect(
    costs.bulkWrite([{ updateMany: { filter, update } }, { insertOne: { document: {} } }], options).matchedCount,
  ).toBe(1);
  expect([costs.replaceOne(filter, { note: 'over' }, options), costs.deleteMany(filter, options)]).toEqual([true, 1]);
  expect(() => costs.find(filter)).toThrow('$$note');
  expect(() => costs.find(filter, { let: { note: '$note' } })).toThrow('cannot read');
});

describe('a pipeline as the update', () => {
  test('keeps the id, and the indexes in step', () => {
    const { db, costs } = sample();
    costs.updateMany({}, [{ $set: { spent: { $add: ['$spent', '$budget'] } } }, { $unset: 'list' }]);
    expect(costs.find({ spent: 14 })).toEqual([{ _id: 'a', spent: 14, budget: 5, note: 'over' }]);
    costs.updateById('b', [
      { $replaceWith: { old: '$$ROOT', spent: 1 } },
      { $project: { _id: 0, spent: 1, 'old.note': 1 } },
    ]);
    expect(costs.find({ spent: 1 })).toEqual([{ _id: 'b', old: { note: 'under' }, spent: 1 }]);
    expect(db.verify().ok).toBe(true);
  });

  test('upserts from the filter, with one $$NOW for the call', () => {
    const { costs } = sample();
    const { id } = costs.upsert({ spent: 3 }, [{ $set: { twice: { $multiply: ['$spent', 2] } } }]);
    expect(costs.findById(id)).toEqual({ _id: id, spent: 3, twice: 6 });
    costs.upsertById('new', [{ $replaceWith: { n: { $ifNull: ['$n', 0] } } }]);
    expect(costs.findById('new')).toEqual({ _id: 'new', n: 0 });
    costs.updateMany({}, [{ $set: { at: '$$NOW' } }]);
    expect(costs.distinct('at')).toEqual([expect.any(Date)]);
  });

  test.each([
    [[{ $match: {} }], '$match'],
    [[{ $set: { _id: 'other' } }], '_id'],
    [[{ $set: { share: { $divide: [1, '$spent'] } } }], 'zero'],
  ])('%j is refused, and changes nothing', (update, words) => {
    const { costs } = sample();
    expect(() => costs.updateMany({}, update)).toThrow(words);
    expect(costs.findAll()).toEqual([A, B]);
  });
});

test.each([
  [{ list: { $slice: -1 } }, [{ ...A, list: [{ n: 3 }] }, B]],
  [
    { list: { $slice: [-2, 1] }, _id: 0, note: 1 },
    [
      { list: [{ n: 2 }], note: 'over' },
      { list: 7, note: 'under' },
    ],
  ],
  [{ list: { $elemMatch: { n: { $gt: 1 } } } }, [{ _id: 'a', list: [{ n: 2 }] }, { _id: 'b' }]],
  [
    { left: { $subtract: ['$budget', '$spent'] } },
    [
      { _id: 'a', left: -4 },
      { _id: 'b', left: 5 },
    ],
  ],
])('find projects %j', (projection, expected) => {
  expect(sample().costs.find({}, { projection })).toStrictEqual(expected);
});

test('find projects the element that the filter matched', () => {
  const { costs } = sample();
  expect(costs.find({ 'list.n': 2 }, { projection: { 'list.$': 1 } })).toEqual([{ _id: 'a', list: [{ n: 2 }] }]);
  expect(() => costs.find({}, { projection: { 'list.$': 1 } })).toThrow('matched no element');
});
