// mingo judges the shapes on which it follows MongoDB's manual. The others (nested arrays, mixed types in a sort,
// null through an array of objects) have their answers written out beside the predicate and in cases.test.ts.
import fc from 'fast-check';
import { aggregate, find, update } from 'mingo';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import {
  build,
  collectionOf,
  filtersOf,
  oneKey,
  operatorsOn,
  plainRecord,
  queriesOf,
  shortList,
} from './arbitraries.js';
import { fill, idsOf } from './collections.js';

const number = fc.constantFrom(-1, 0, 1, 2, 2.5);
const word = fc.constantFrom('', 'a', 'ab', 'b');
const present = fc.oneof(number, word, fc.constantFrom(true, false, new Date(1), new Date(2)));
const scalar = fc.oneof({ weight: 5, arbitrary: present }, fc.constant(null));
const document = fc
  .tuple(
    fc.record({ n: number, s: word }),
    plainRecord({
      any: scalar,
      tags: shortList(present),
      nested: plainRecord({ n: number }),
      items: shortList(fc.record({ x: number, y: word }, { noNullPrototype: true })),
    }),
  )
  .map((parts) => Object.assign({}, ...parts));

const numeric = operatorsOn(number, number);
const condition = fc.oneof(
  oneKey(
    fc.constantFrom('n', 'nested.n', 'items.x', 'items.0.x'),
    fc.oneof(number, numeric, fc.record({ $not: numeric })),
  ),
  oneKey(fc.constantFrom('s', 'items.y'), fc.oneof(word, operatorsOn(word, word), fc.constant({ $regex: /^a/ }))),
  oneKey(fc.constantFrom('any', 'tags'), fc.oneof(scalar, operatorsOn(scalar, present))),
  fc.record({ any: fc.record({ $type: fc.constantFrom('number', 'string', 'bool', 'date', ['string', 9]) }) }),
  oneKey(fc.constantFrom('any', 'tags', 'nested.n'), fc.record({ $exists: fc.boolean() })),
  fc.oneof(
    fc.record({ tags: fc.record({ $size: fc.nat(2) }) }),
    fc.record({ tags: fc.record({ $all: fc.array(present, { minLength: 1, maxLength: 2 }) }) }),
    fc.record({ tags: fc.record({ $elemMatch: numeric }) }),
    fc.record({ items: fc.record({ $elemMatch: fc.record({ x: numeric, y: word }) }) }),
  ),
);
const change = fc.oneof(
  oneKey(fc.constant('$set'), fc.oneof(fc.record({ any: scalar }), oneKey(fc.constantFrom('n', 'nested.n'), number))),
  oneKey(fc.constant('$unset'), oneKey(fc.constantFrom('any', 'tags', 'nested.n'), fc.constant(''))),
  oneKey(fc.constantFrom('$inc', '$min', '$max'), fc.record({ n: number })),
  fc.constantFrom({ $mul: { n: 2 } }, { $inc: { 'nested.n': 1 } }, { $pop: { tags: 1 } }, { $pop: { items: -1 } }),
  fc.record({ $push: fc.record({ tags: fc.oneof(present, fc.record({ $each: shortList(present) })) }) }),
  fc.record({
    $pull: fc.oneof(fc.record({ tags: fc.oneof(number, word) }), fc.record({ items: fc.record({ x: number }) })),
  }),
);
const step = fc.record({ query: queriesOf(filtersOf(condition), ['n', 's']), change });
const INDEXES = ['n', 's,n', 'any', 'tags', 'nested.n', 'items.x,items.y'];

function expectedIds(model, { filter, sort, skip, limit }) {
  const signs = [...sort, ['_id', sort.at(-1)?.[1]]].map(([field, direction]) => [
    field,
    direction === 'desc' ? -1 : 1,
  ]);
  return idsOf(find(model, filter).sort(Object.fromEntries(signs)).all()).slice(skip, skip + limit);
}

test('mingo, a scan and the indexes agree on filters, sorts, updates and groups', () => {
  const db = scratchDatabase();
  let run = 0;
  fc.assert(
    fc.property(collectionOf(document), fc.array(step, { minLength: 15, maxLength: 15 }), (documents, steps) => {
      const model = structuredClone(documents).sort((a, b) => (a._id < b._id ? -1 : 1));
      const collections = [fill(db, `plain${++run}`, documents), fill(db, `indexed${run}`, documents, INDEXES)];
      for (const { query, change } of steps) {
        const label = JSON.stringify({ query, change });
        const ids = expectedIds(model, query);
        const matches = find(model, query.filter).all();
        const figures = {
          count: { $sum: 1 },
          sum: { $sum: '$n' },
          avg: { $avg: '$n' },
          min: { $min: '$n' },
          max: { $max: '$n' },
        };
        const groups = aggregate(matches, [{ $group: { _id: '$s', ...figures } }, { $sort: { _id: 1 } }]);
        for (const match of matches) update(match, structuredClone(change));
        for (const collection of collections) {
          expect(idsOf(build(collection, query).execute()), label).toEqual(ids);
          const grouped = collection
            .aggregate()
            .match(query.filter)
            .groupBy('s')
            .count()
            .sum('n')
            .avg('n')
            .min('n')
            .max('n');
          expect(grouped.execute(), label).toEqual(groups);
          expect(collection.updateMany(query.filter, change), label).toBe(matches.length);
          expect(collection.findAll(), label).toEqual(model);
        }
      }
    }),
    { numRuns: Number(process.env.RUNS ?? 20), endOnFailure: true },
  );
  expect(db.verify().problems).toEqual([]);
});
