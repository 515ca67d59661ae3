import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseFilter } from '../../packages/doc/src/filter/parse.js';
import { documentPredicate } from '../../packages/doc/src/filter/predicate.js';
import { scratchDatabase } from '../support/database.js';
import { build, collectionOf } from './arbitraries.js';
import { fill, idsOf } from './collections.js';
import { document, indexes, queries, withUniqueValues } from './odd-values.js';

const groupings = [
  [{ $group: { _id: '$a', low: { $min: '$b' }, high: { $max: '$b' }, n: { $sum: 1 } } }],
  [{ $sort: { b: -1 } }, { $group: { _id: '$a', first: { $first: '$_id' } } }],
  [{ $sort: { a: 1, c: 1 } }, { $group: { _id: '$b', ids: { $firstN: { input: '$_id', n: 2 } } } }],
  [{ $group: { _id: '$c', best: { $topN: { n: 2, sortBy: { b: -1, a: 1 }, output: '$_id' } } } }],
  [{ $group: { _id: '$a', first: { $first: '$_id' }, last: { $last: '$_id' }, low: { $min: '$long' } } }],
];

const answersOf = (collection, query, turn) => ({
  groups: collection.aggregate([{ $match: query.filter }, ...groupings[turn % groupings.length]]).execute(),
  documents: build(collection, query).execute(),
  streamed: [...build(collection, query).project(['a', 'b'])],
  count: build(collection, query).count(),
  sum: build(collection, query).sum('b'),
  distinct: ['a', 'm', 'm.x', 'long'].map((field) => collection.distinct(field, query.filter)),
  extremes: ['b', 'm', 'long'].map((field) => [
    collection.query(query.filter).min(field),
    collection.query(query.filter).max(field),
  ]),
  unordered: idsOf(collection.query(query.filter).unordered().execute()).sort(),
});

test('no index changes any answer', () => {
  const db = scratchDatabase();
  const plans = new Set();
  let run = 0;
  fc.assert(
    fc.property(collectionOf(document), indexes, queries, (given, names, asked) => {
      const documents = withUniqueValues(given);
      const plain = fill(db, `plain${++run}`, documents);
      const indexed = fill(db, `indexed${run}`, documents, names);
      const all = plain.findAll();
      for (const [turn, query] of asked.entries()) {
        const expected = answersOf(plain, query, turn);
        deepStrictEqual(answersOf(indexed, query, turn), expected);
        // A hint reaches the plans that would lose their race.
        const hinted = build(indexed, query).hint(names[turn % names.length]);
        deepStrictEqual([hinted.execute(), hinted.count()], [expected.documents, expected.count]);
        // Even without indexes the planner narrows by _id, so the bare predicate is the judge of that.
        deepStrictEqual(plain.find(query.filter), all.filter(documentPredicate(parseFilter(query.filter))));
        const { strategy, covered, sortInMemory } = build(indexed, query).project(['a', 'b']).explain();
        plans
          .add(strategy)
          .add(covered && 'covered')
          .add(strategy === 'index' && query.sort.length > 0 && !sortInMemory && 'ordered');
      }
    }),
    { numRuns: Number(process.env.RUNS ?? 18), endOnFailure: true },
  );
  expect([...plans]).toEqual(expect.arrayContaining(['scan', 'ids', 'index', 'union', 'covered', 'ordered']));
});
