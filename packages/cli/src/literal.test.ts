import { inspect } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseTyped } from './literal.js';

const parse = (text) => parseTyped('It', text);

test('a literal gives the value that JavaScript would print that way', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, true, 0.5, -1e-7, 1e21),
      fc.integer(),
      fc.string({ unit: 'binary' }),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(fc.stringMatching(/^[a-z .]{0,4}$/), tie('value'), { maxKeys: 3, noNullPrototype: true }),
    ),
  }));
  const options = { depth: null, breakLength: Infinity };
  fc.assert(fc.property(value, (given) => void expect(parse(inspect({ given }, options))).toEqual({ given })));
});

test("patterns, dates and ids are read as MongoDB's shell prints them", () => {
  const id = '507f1f77bcf86cd799439011';
  const text = `{a: /^x/i, b: new Date(5), c: ISODate("2020-01-02T00:00:00Z"), d: ObjectId('${id}'), e: {$date: 7},}`;
  expect(parse(text)).toEqual({ a: /^x/i, b: new Date(5), c: new Date('2020-01-02'), d: id, e: new Date(7) });
});

test('a long integer keeps its digits, as it does in JSON', () => {
  expect(parse('{a: -9007199254740993}')).toEqual(parse('{"a": -9007199254740993}'));
});

test('__proto__ stays a key, for the database to refuse', () => {
  expect(Object.keys(parse('{__proto__: {a: 1}}'))).toEqual(['__proto__']);
});

test.each([
  '{a: b}',
  '{a}',
  '{a: 1 + 1}',
  '{a: f()}',
  '{...a}',
  '{[a]: 1}',
  '{get a() {}}',
  '[1,,2]',
  '{a: 007}',
  '{} {}',
  '{',
])('%s is refused, with a position', (text) =>
  expect(() => parse(text)).toThrow(/^It is not valid JSON: .* position \d+/),
);
