// Documents, indexes and queries over the values that keys find hardest: mixed types, arrays, missing and cut values.
import fc from 'fast-check';
import { filtersOf, oneKey, operatorsOn, plainRecord, queriesOf, shortList } from './arbitraries.js';

const LONG = 'a'.repeat(400);
const scalar = fc.oneof(
  { weight: 2, arbitrary: fc.constantFrom(0, 1, 2) },
  fc.constantFrom(null, -1, 0.1, '', 'a', 'a\0', 'ab', '😀', '\uffff', false, true, new Date(1), Buffer.from([1])),
);
const long = fc.constantFrom(LONG, `${LONG}a`, `${LONG}b`, `${LONG}c`);
const flat = fc.oneof(scalar, scalar, scalar, plainRecord({ x: scalar }));
const item = fc.oneof(scalar, plainRecord({ x: fc.oneof(scalar, shortList(scalar)), y: scalar }), shortList(scalar));
export const document = plainRecord({
  a: flat,
  b: flat,
  c: scalar,
  long: fc.oneof(scalar, long),
  m: fc.oneof(item, shortList(item)),
});

const operand = fc.oneof({ weight: 6, arbitrary: scalar }, item);
const operators = operatorsOn(operand, operand);
const pattern = fc.constantFrom(/^a/, /^ab?/, /^A/i, /^b|a/, /^k1/, /^a.*/, /^a$/, /^K1/iu, /^a\0/);
const id = fc.constantFrom('k1', 'k10', 'k37', 'k74', 'k', '', 1, null);
const fields = ['a', 'a', 'b', 'b', 'c', 'u', 'm', 'a.x', 'm.x', 'm.y', 'm.0'];
const condition = fc.oneof(
  { weight: 8, arbitrary: oneKey(fc.constantFrom(...fields), fc.oneof(scalar, operand, operators, operators)) },
  oneKey(fc.constantFrom('a', 'long', 'm', '_id'), pattern),
  oneKey(
    fc.constantFrom(...fields, '_id'),
    fc.oneof(
      fc.record({ $exists: fc.boolean() }),
      fc.record({ $not: operators }),
      fc.record({ $all: shortList(scalar) }),
      fc.record({ $size: fc.nat(1) }),
      fc.record({ $type: fc.constantFrom('null', 'int', 'string', 'object', 'array', ['bool', 'date']) }),
    ),
  ),
  fc.record({ long: operatorsOn(long, fc.oneof(long, scalar)) }),
  fc.record({ _id: operatorsOn(id, id) }),
  fc.record({ m: fc.record({ $elemMatch: fc.oneof(operators, plainRecord({ x: operators, y: scalar })) }) }),
);
export const indexes = fc.subarray(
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
    'c,b',
    'a,long',
    '!u',
    '!a,u',
  ],
  { minLength: 1 },
);
/** Enough branches to share their cursors, each of which some index could serve. */
const branch = fc.oneof(
  fc.record({ a: scalar, b: fc.oneof(scalar, operators) }, { noNullPrototype: true }),
  oneKey(fc.constantFrom('a', 'u', 'm'), fc.oneof(scalar, operators)),
  oneKey(fc.constant('_id'), id),
);
const longOr = fc
  .tuple(fc.array(branch, { minLength: 12, maxLength: 40 }), fc.oneof(fc.constant({}), condition))
  .map(([$or, beside]) => ({ $or, ...beside }));
const filters = fc.oneof({ weight: 9, arbitrary: filtersOf(condition) }, longOr);
export const queries = fc.array(queriesOf(filters, [...fields, 'm', 'long', 'long', '_id']), {
  minLength: 40,
  maxLength: 40,
});

/** Gives most documents a value of their own in `u`, for the unique indexes. */
export const withUniqueValues = (documents) =>
  documents.map((fields, i) => (i % 4 === 3 ? fields : { ...fields, u: i }));
