// Descending, partial, case-blind and expiring indexes, and the envelope's paths, against a collection without indexes.
import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openDatabase } from '../../packages/doc/src/index.js';
import { scratchDirectory } from '../support/scratch.js';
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

const LONG = 'a'.repeat(400);
const scalar = fc.oneof(
  fc.constantFrom(0, 1, 2),
  fc.constantFrom('a', 'A', 'ab', 'aB', 'B', '', 'a\0', 'ς', 'Σ'),
  fc.constantFrom(null, -1, -2.5, false, true, new Date(1), new Date(-5), Buffer.from([255]), Buffer.alloc(0)),
);
const long = fc.constantFrom(LONG, LONG.toUpperCase(), `${LONG}b`, `${LONG}C`);
const time = fc.nat(6).map((seconds) => new Date(seconds * 1000));
const document = plainRecord({
  a: fc.oneof(scalar, scalar, scalar, plainRecord({ x: scalar })),
  b: scalar,
  c: fc.nat(2),
  long: fc.oneof(scalar, long),
  m: fc.oneof(scalar, shortList(scalar)),
  until: fc.oneof(time, time, scalar, shortList(time)),
});

const PARTS = [
  { c: 1 },
  { c: { $gte: 1 } },
  { b: { $exists: true } },
  { m: { $ne: 1 } },
  { b: { $in: ['a', 'B', null] } },
  { $or: [{ c: 0 }, { a: { $type: 'string' } }] },
  { $version: { $gt: 1 } },
];
const condition = fc.oneof(
  {
    weight: 8,
    arbitrary: oneKey(fc.constantFrom('a', 'a', 'b', 'b', 'm', 'u'), fc.oneof(scalar, operatorsOn(scalar, scalar))),
  },
  { weight: 4, arbitrary: fc.constantFrom(...PARTS, { c: 0 }, { c: 2 }, { $version: 2 }) },
  oneKey(
    fc.constantFrom('a', 'b', 'long'),
    fc.constantFrom(/^a/, /^ab?/, /^A/i, { $type: 'number' }, { $type: 'date' }),
  ),
  fc.record({ long: operatorsOn(long, fc.oneof(long, scalar)) }),
  oneKey(fc.constantFrom('$createdAt', '$updatedAt', 'until'), operatorsOn(time, time)),
  fc.record({ _id: fc.constantFrom('k1', 'K10', { $gt: 'K37' }) }),
);
const index = fc.tuple(
  fc.constantFrom(
    'a',
    'b',
    '-a',
    'a,-b',
    '-a,b',
    'c,-b,a',
    'c,a,-b',
    'm,-b',
    'b,-m',
    'long,-a',
    'c,-_id',
    '_id,-c',
    '!u',
    '!a,-u',
    '$version',
    'c,-$updatedAt',
    '$createdAt',
  ),
  fc.record(
    { ignoreCase: fc.boolean(), filter: fc.constantFrom(...PARTS) },
    { requiredKeys: [], noNullPrototype: true },
  ),
);
const indexes = fc.uniqueArray(index, { minLength: 1, maxLength: 6, selector: (each) => JSON.stringify(each) });
const expiries = fc.subarray([
  ['until', { expireAfterSeconds: 1 }],
  ['$updatedAt', { expireAfterSeconds: 3, filter: { c: 2 } }],
]);
const queries = fc.array(
  fc.tuple(
    queriesOf(filtersOf(condition), ['a', 'a', 'b', 'b', 'c', 'u', 'm', 'long', '_id', '$updatedAt']),
    fc.boolean(),
  ),
  { minLength: 30, maxLength: 30 },
);

function answersOf(collection, [query, ignoresCase]) {
  const make = (clauses) => (ignoresCase ? build(collection, clauses).ignoreCase() : build(collection, clauses));
  const whole = make({ ...query, skip: 0, limit: Infinity });
  const first = whole.page({ limit: 3 });
  return {
    documents: make(query).execute(),
    streamed: [...make(query).project(['a', 'b'])],
    count: make(query).count(),
    max: whole.max('b'),
    secondPage: first.next && idsOf(whole.page({ limit: 20, after: first.next }).documents),
    distinct: ['a', 'b'].map((field) => collection.distinct(field, query.filter)),
  };
}

test('no option of an index changes any answer, and expiry only takes documents away', () => {
  let nowMs;
  const db = openDatabase(scratchDirectory(), { durability: 'write' }, { now: () => nowMs });
  const plans = new Set();
  fc.assert(
    fc.property(
      collectionOf(document),
      indexes,
      expiries,
      fc.nat(3),
      queries,
      (given, declared, expiring, seconds, asked) => {
        const documents = given.map((fields, i) => (i % 4 === 3 ? fields : { ...fields, u: i }));
        nowMs = 0;
        const [plain, indexed] = [fill(db, 'plain', documents), fill(db, 'indexed', documents, declared)];
        for (const [c, update] of [
          [0, { c: 1 }],
          [1, { $set: { b: 'A' } }],
          [2, { other: 1 }],
        ]) {
          nowMs += 500;
          for (const each of [plain, indexed]) each.updateMany({ c, u: { $mod: [2, 0] } }, update);
        }
        fill(db, 'indexed', [], expiring);
        nowMs += 500 + seconds * 1000;
        for (const [field, { expireAfterSeconds, filter }] of expiring) {
          plain.deleteMany({ ...filter, [field]: { $lte: new Date(nowMs - expireAfterSeconds * 1000) } });
        }
        for (const query of asked) {
          deepStrictEqual(answersOf(indexed, query), answersOf(plain, query), JSON.stringify(query));
          const { index: name } = build(indexed, query[0]).explain();
          for (const option of ['-', 'filter', '"ignoreCase":true', '$']) if (name?.includes(option)) plans.add(option);
        }
        deepStrictEqual(db.verify().problems, []);
        for (const name of ['plain', 'indexed']) db.dropCollection(name);
      },
    ),
    { numRuns: Number(process.env.RUNS ?? 20), endOnFailure: true },
  );
  db.close();
  expect(plans.size).toBe(4);
});
