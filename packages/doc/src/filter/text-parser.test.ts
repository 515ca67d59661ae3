import fc from 'fast-check';
import { expect, test } from 'vitest';
import { thrownBy } from '../../../../tests/support/errors.js';
import { parseFilter } from './parse.js';
import { where } from './where.js';

test.each([
  ['name is "Ann"', { name: 'Ann' }],
  [String.raw`name IS Not 'O\'N\u00e9\n'`, { name: { $ne: "O'Né\n" } }],
  ['a = 1 and b == null and c != false', { a: 1, b: null, c: { $ne: false } }],
  ['a>-1.5e2 and a>=2 and a<3 and a<=4', { a: { $gt: -150, $gte: 2, $lt: 3, $lte: 4 } }],
  ['a in ["x", 1] and b not in []', { a: { $in: ['x', 1] }, b: { $nin: [] } }],
  ['a.b exists and a.0 not exists', { 'a.b': { $exists: true }, 'a.0': { $exists: false } }],
  ['b has any [1, 2]', { b: { $in: [1, 2] } }],
  ['a or not b and c', { $or: [{ a: true }, { b: { $ne: true }, c: true }] }],
  ['(a or b) and größe', { $or: [{ a: true }, { b: true }], größe: true }],
  ['`first ``name` is {"x": [1]} and `and`', { 'first `name': { x: [1] }, and: true }],
])('%s', (text, object) => {
  expect(parseFilter(text)).toEqual(parseFilter(object));
});

test('has asks what $all does, and is marked so that an upsert starts an array', () => {
  const { children } = parseFilter({ a: { $all: ['x'] }, c: { $all: [1, 2] } });
  const marked = children.map((node) => ({ ...node, test: { ...node.test, isContainment: true } }));
  expect(parseFilter('a has "x" and c has all [1, 2]').children).toEqual(marked);
});

test.each([
  ['age >', 5, 'a value'],
  ['name is Ann', 8, 'quotes'],
  ['(a is 1', 7, "')'"],
  ['a is "x', 5, 'a closing "'],
  ['a in 1', 5, 'a list'],
  ['a not 1', 6, "'in' or 'exists'"],
  ['a is 1 b', 7, "'and'"],
  ['a and', 5, 'a field name'],
])('%s fails at %i', (text, position, expected) => {
  const error = thrownBy(() => parseFilter(text));
  expect(error).toMatchObject({ code: 'InvalidQuery', position });
  expect(error.message).toContain(expected);
});

test('a bound value is never syntax, a field or an operator', () => {
  for (const input of ['" or a exists or a is "', { $ne: null }]) {
    expect(parseFilter(where`a is ${input}`)).toEqual(parseFilter({ a: { $eq: input } }));
  }
  expect(parseFilter(where`a in ${[1, 2]} and b in [${3}, 4]`)).toEqual(parseFilter('a in [1, 2] and b in [3, 4]'));
  for (const bad of [
    () => where`${'a'} is 1`,
    () => where`a ${'is'} 1`,
    () => where`a is "${'x'}"`,
    () => where`a is ${undefined}`,
    () => where`a is ${/x/}`,
    () => where('a is 1'),
  ]) {
    expect(thrownBy(bad).code).toBe('InvalidQuery');
  }
});

test('any JSON value reads back from its text', () => {
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: 'binary' }), (value) => {
      fc.pre(!JSON.stringify(value).includes('__proto__'));
      expect(parseFilter(`a is ${JSON.stringify(value)}`)).toEqual(parseFilter({ a: { $eq: value } }));
    }),
    { numRuns: 500 },
  );
});

test('any text or object either parses or is refused as an invalid query', () => {
  const words = 'a a.b is not and or in has any all exists null 1 -1e9 "x" > <= != ( ) [ ] { } , : " \' ` \\ . $'.split(
    ' ',
  );
  const soup = fc.array(fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...words) }, fc.string({ unit: 'binary' })));
  const key = fc.constantFrom(...'a $and $or $not $in $all $elemMatch $regex $options $size $gt __proto__'.split(' '));
  const object = fc.object({ key, maxDepth: 3, maxKeys: 2, withBigInt: true, withMap: true, withSparseArray: true });
  let parsed = 0;
  fc.assert(
    fc.property(
      fc.oneof(
        soup.map((parts) => parts.join(' ')),
        soup.map((parts) => `a ${parts.join('')}`),
        object,
      ),
      (filter) => {
        try {
          parseFilter(filter);
          parsed++;
        } catch (error) {
          expect(error.code).toBe('InvalidQuery');
          if (error.position !== undefined) expect(error.position).toBeLessThanOrEqual(filter.length);
        }
      },
    ),
    { numRuns: 10_000 },
  );
  expect(parsed).toBeGreaterThan(300);
});
