import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseFilter } from '../../packages/doc/src/filter/parse.js';
import { documentPredicate } from '../../packages/doc/src/filter/predicate.js';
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
import { fill } from './collections.js';

const LONG = 'a'.repeat(400);
const scalar = fc.oneof(
  { weight: 2, arbitrary: fc.constantFrom(0, 1, 2) },
  fc.constantFrom(null, -1, 0.1, '', 'a', 'a\0', 'ab', '😀', '\uffff', false, true, new Date(1), Buffer.from([1])),
);
const long = fc.constantFrom(LONG, `${LONG}a`, `${LONG}b`, `${LONG}c`);
const flat = fc.oneof(scalar, scalar, scalar, plainRecord({ x: scalar }));
const item = fc.oneof(scalar, plainRecord({ x: fc.oneof(scalar, shortList(scalar)), y: scalar }), shortList(scalar));
const document = plainRecord({
  a: flat,
  b: flat,
  c: scalar,
  long: fc.oneof(scalar, long),
  m: fc.oneof(item, shortList(item)),
});

const operand = fc.oneof({ weight: 6, arbitrary: scalar }, item);
const operators = operatorsOn(operand, operand);
const pattern = fc.constantFrom(/^a/, /^ab?/, /^A/i, /^b|a/, /^k1/);
const id = fc.constantFrom('k1', 'k10', 'k37', 'k74', 'k', '', 1, null);
const fields = ['a', 'a', 'b', 'b', 'c', 'u', 'm', 'a.x', 'm.x', 'm.y', 'm.0'];
const condition = fc.oneof(
  { weight: 8, arbitrary: oneKey(fc.constantFrom(...fields), fc.oneof(scalar, operand, operators, operators)) },
  oneKey(fc.constantFrom('a', 'long', 'm', '_id'), pattern),
  fc.record({ long: operatorsOn(long, fc.oneof(long, scalar)) }),
  fc.record({ _id: operatorsOn(id, id) }),
  fc.record({ m: fc.record({ $elemMatch: fc.oneof(operators, plainRecord({ x: operators, y: scalar })) }) }),
);
const indexes = fc.subarray(
  [
    'a',
    'b',
    'a,b',
    'b,a,c',
    'a,m',
    'm,b',
    'm',
    'm.x',
    'm.y,m.x',
    'm.0',
    'a.x',
    'long',
    'long,a',
    'c,_id',
    '!u',
    '!a,u',
  ],
  { minLength: 1 },
);
const queries = fc.array(queriesOf(filtersOf(condition), [...fields, 'long', '_id']), { minLength: 40, maxLength: 40 });

const answersOf = (collection, query) => ({
  documents: build(collection, query).execute(),
  streamed: [...build(collection, query).project(['a', 'b'])],
  count: build(collection, query).count(),
  sum: build(collection, query).sum('b'),
  distinct: collection.distinct('a', query.filter),
});

test('no index changes any answer', () => {
  const db = scratchDatabase();
  const plans = new Set();
  let run = 0;
  fc.assert(
    fc.property(collectionOf(document), indexes, queries, (given, names, asked) => {
      const documents = given.map((fields, i) => (i % 4 === 3 ? fields : { ...fields, u: i }));
      const plain = fill(db, `plain${++run}`, documents);
      const indexed = fill(db, `indexed${run}`, documents, names);
      const all = plain.findAll();
      for (const query of asked) {
        deepStrictEqual(answersOf(indexed, query), answersOf(plain, query));
        // Even without indexes the planner narrows by _id, so the bare predicate is the judge of that.
        deepStrictEqual(plain.find(query.filter), all.filter(documentPredicate(parseFilter(query.filter))));
        const { strategy, covered, sortInMemory } = build(indexed, query).project(['a', 'b']).explain();
        plans
          .add(strategy)
          .add(covered && 'covered')
          .add(strategy === 'index' && query.sort.length > 0 && !sortInMemory && 'ordered');
      }
    }),
    { numRuns: Number(process.env.RUNS ?? 40), endOnFailure: true },
  );
  expect([...plans]).toEqual(expect.arrayContaining(['scan', 'ids', 'index', 'union', 'covered', 'ordered']));
});
