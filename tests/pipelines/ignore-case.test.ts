import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';

const word = fc.constantFrom('a', 'A', 'b', 'B', 'Ab', 'aB', 'é', 'É');
const documents = fc.array(fc.record({ w: word, l: fc.array(word, { maxLength: 3 }) }), { maxLength: 8 });
const join = { from: 'c', as: 'j' };
const JOINED = { $project: { j: '$j._id' } };

const PIPELINES = [
  [{ $match: { w: 'AB' } }],
  [{ $unwind: '$l' }, { $match: { l: { $gt: 'A' }, $expr: { $ne: ['$w', '$l'] } } }, { $sort: { l: -1, _id: 1 } }],
  [{ $sort: { w: 1 } }, { $limit: 3 }],
  [{ $sortByCount: '$w' }],
  [{ $group: { _id: '$l', least: { $min: '$w' }, all: { $addToSet: '$w' }, two: { $maxN: { input: '$w', n: 2 } } } }],
  [{ $group: { _id: null, top: { $top: { sortBy: { w: -1 }, output: '$_id' } } } }],
  [{ $bucket: { groupBy: '$w', boundaries: ['a', 'B', 'c'], default: 'other' } }],
  [{ $project: { at: { $indexOfArray: ['$l', '$w'] }, set: { $setUnion: '$l' }, most: { $max: '$l' } } }],
  [{ $lookup: { ...join, localField: 'l', foreignField: 'w' } }, JOINED],
  [{ $lookup: { ...join, localField: 'w', foreignField: '_id' } }, JOINED],
  [{ $lookup: { ...join, let: { w: '$w' }, pipeline: [{ $match: { $expr: { $in: ['$$w', '$l'] } } }] } }, JOINED],
];

/** Operators and options have capitals, and only the values are to lose theirs. */
const lowered = (value) =>
  JSON.parse(JSON.stringify(value), (_, part) => (typeof part === 'string' ? part.toLowerCase() : part));

test('a pipeline that ignores case answers as an exact one does in lower case, whatever the indexes', () => {
  const db = scratchDatabase();
  const answers = (given, pipelines, options, index) => {
    if (db.listCollections().length > 0) db.dropCollection('c');
    if (index) db.createIndex('c', 'by_w', 'w', index);
    const collection = db.collection('c');
    collection.insertMany(given.map((fields, i) => ({ _id: 'abcdefgh'[i], ...fields })));
    const built = collection
      .aggregate([], options)
      .match({ w: { $ne: 'b' } })
      .groupBy('w')
      .max('l')
      .sort('max')
      .sort('_id');
    return [built, ...pipelines.map((stages) => collection.aggregate(stages, options))].map((one) => one.execute());
  };
  fc.assert(
    fc.property(documents, fc.constantFrom({}, { ignoreCase: true }), (given, index) => {
      const blind = answers(given, PIPELINES, { ignoreCase: true });
      expect(lowered(blind)).toEqual(answers(lowered(given), lowered(PIPELINES), {}));
      expect(answers(given, PIPELINES, { ignoreCase: true }, index)).toEqual(blind);
    }),
    { numRuns: Number(process.env.RUNS ?? 12) },
  );
});

test('a group is named as its first document spells the key', () => {
  const cities = scratchDatabase().collection('cities');
  cities.insertMany(['oslo', 'Lima', 'OSLO'].map((name) => ({ name })));
  expect(cities.aggregate([{ $sortByCount: '$name' }], { ignoreCase: true }).execute()).toEqual([
    { _id: 'oslo', count: 2 },
    { _id: 'Lima', count: 1 },
  ]);
});
