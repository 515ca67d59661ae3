// The values are those on which mingo follows MongoDB's manual. `stages.test.ts` and the expressions' own tests have the rest.
import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { aggregate } from 'mingo';
import { test } from 'vitest';
import { oneKey, shortList } from '../queries/arbitraries.js';
import { fill } from '../queries/collections.js';
import { scratchDatabase } from '../support/database.js';
import { documentsOf } from './arbitraries.js';

const record = (model, requiredKeys) =>
  fc.record(model, { noNullPrototype: true, ...(requiredKeys && { requiredKeys }) });
const call = (names, ...operands) =>
  oneKey(fc.constantFrom(...names), operands.length === 1 ? operands[0] : fc.tuple(...operands));
const small = fc.integer({ min: 0, max: 4 });
const word = fc.constantFrom('', 'a', 'Ab', 'b a', ' abc ');
const time = fc.integer({ min: 0, max: 2000 }).map((n) => new Date(Date.UTC(2019, 11, 20) + n * 41_234_567));
const document = record(
  {
    n: small,
    s: word,
    d: time,
    l: shortList(small),
    o: record({ x: small, y: word }),
    items: shortList(record({ x: small, y: word })),
    maybe: fc.oneof(small, fc.constant(null)),
  },
  ['n', 's', 'd', 'l', 'o', 'items'],
);

const typed = fc.letrec((tie) => {
  const [number, string, boolean, list] = ['number', 'string', 'boolean', 'list'].map(tie);
  const choice = (...arbitraries) => fc.oneof({ maxDepth: 3, depthIdentifier: 'expression' }, ...arbitraries);
  const date = fc.constant('$d');
  return {
    number: choice(
      fc.oneof(small, fc.constantFrom('$n', '$o.x', { $ifNull: ['$maybe', 7] })),
      call(['$add', '$subtract', '$multiply', '$max', '$min'], number, number),
      call(['$mod'], number, fc.constantFrom(2, 3)),
      call(['$abs', '$ceil', '$floor'], number),
      call(['$size'], list),
      call(['$strLenCP'], string),
      call(['$indexOfArray'], list, number),
      call(['$cmp'], number, number),
      call(['$cond'], boolean, number, number),
      call(
        ['$year', '$month', '$dayOfMonth', '$dayOfWeek', '$dayOfYear', '$hour', '$minute', '$isoWeek', '$isoDayOfWeek'],
        date,
      ),
      record({
        $reduce: record({ input: list, initialValue: number, in: fc.constant({ $add: ['$$value', '$$this'] }) }),
      }),
      record({ $let: record({ vars: record({ v: number }), in: fc.constant({ $multiply: ['$$v', '$n'] }) }) }),
    ),
    string: choice(
      fc.oneof(word, fc.constantFrom('$s', '$o.y')),
      call(['$concat'], string, string),
      call(['$toUpper', '$toLower'], string),
      call(['$toString'], fc.constant('$n')),
      call(['$substrCP'], string, small, small),
      call(['$trim', '$ltrim', '$rtrim'], record({ input: string })),
      call(
        ['$replaceOne', '$replaceAll'],
        record({ input: string, find: fc.constantFrom('a', 'b '), replacement: word }),
      ),
      call(
        ['$dateToString'],
        record({
          date,
          format: fc.constantFrom('%Y-%m-%d', '%H:%M:%S.%L'),
          timezone: fc.constantFrom('-02:00', '+05:30'),
        }),
      ),
    ),
    boolean: choice(
      fc.boolean(),
      call(['$eq', '$ne', '$gt', '$gte', '$lt', '$lte'], number, number),
      call(['$eq', '$ne'], string, string),
      call(['$and', '$or'], boolean, boolean),
      call(['$not'], fc.tuple(boolean)),
      call(['$in'], number, list),
      call(['$setIsSubset', '$setEquals'], list, list),
    ),
    list: choice(
      fc.constantFrom('$l', '$items.x'),
      call(['$concatArrays'], list, list),
      call(['$reverseArray'], list),
      call(['$slice'], list, fc.constantFrom(1, 2, -1, -2)),
      call(['$range'], small, small),
      call(['$map'], record({ input: list, in: fc.constant({ $add: ['$$this', '$n'] }) })),
      call(['$filter'], record({ input: list, cond: fc.constant({ $gte: ['$$this', '$n'] }) })),
      call(['$sortArray'], record({ input: list, sortBy: fc.constantFrom(1, -1) })),
    ),
  };
});
const expression = fc.oneof(...Object.values(typed));
const value = fc.constantFrom('$n', '$o.x', '$s');

/** These leave the fields that the expressions read as they are. */
const keeping = fc.oneof(
  record({
    $match: fc.oneof(record({ n: oneKey(fc.constantFrom('$gt', '$ne'), small) }), record({ $expr: typed.boolean })),
  }),
  record({ $set: record({ n: typed.number, extra: expression }) }),
  record({ $sort: record({ n: fc.constantFrom(1, -1), _id: fc.constantFrom(1, -1) }) }),
  oneKey(fc.constantFrom('$skip', '$limit'), fc.constantFrom(1, 5)),
  fc.constantFrom({ $unset: 'maybe' }, { $lookup: { from: 'other', localField: 'n', foreignField: 'n', as: 'same' } }),
);
const BY_KEY = { $sort: { _id: 1 } };
const accumulator = fc.oneof(
  call(['$sum', '$avg'], fc.constantFrom('$n', '$maybe', '$s')),
  call(['$min', '$max', '$first', '$last', '$push'], value),
);
const ending = fc.oneof(
  fc.tuple(
    record({
      $project: record({ 'items.y': fc.constant(1), e: expression.map((one) => ({ $cond: [true, one, 0] })) }),
    }),
  ),
  fc.tuple(record({ $group: record({ _id: typed.number, a: accumulator, b: accumulator }) }), fc.constant(BY_KEY)),
  fc.tuple(record({ $unwind: record({ path: fc.constantFrom('$l', '$items'), includeArrayIndex: fc.constant('i') }) })),
  fc.tuple(record({ $replaceWith: record({ e: expression }) })),
  fc.constant([{ $sortByCount: '$o.x' }, BY_KEY]),
  fc.constant([{ $facet: { a: [{ $project: { n: 1 } }], b: [{ $skip: 2 }, { $project: { o: 0, 'items.x': 0 } }] } }]),
);
const pipeline = fc.tuple(shortList(keeping), ending).map((parts) => parts.flat());

test('stages and expressions give what mingo gives', () => {
  const db = scratchDatabase();
  const pipelines = fc.array(pipeline, { minLength: 40, maxLength: 40 });
  fc.assert(
    fc.property(documentsOf(document, 10), pipelines, (documents, asked) => {
      for (const name of db.listCollections()) db.dropCollection(name);
      const other = fill(db, 'other', documents);
      for (const stages of asked) {
        const expected = aggregate(structuredClone(documents), stages, {
          collectionResolver: () => structuredClone(documents),
        });
        // JSON, since mingo has -0, and keeps a missing field as undefined.
        const [ours, theirs] = [other.aggregate(stages).execute(), expected].map((results) =>
          JSON.parse(JSON.stringify(results)),
        );
        deepStrictEqual(ours, theirs, `${JSON.stringify(stages)}\n${JSON.stringify(ours)}\n${JSON.stringify(theirs)}`);
      }
    }),
    { numRuns: Number(process.env.RUNS ?? 15), endOnFailure: true },
  );
});
