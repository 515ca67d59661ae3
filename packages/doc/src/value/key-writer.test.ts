import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareStrings, compareValues } from './compare.js';
import { readScalar, skipComponent } from './key-reader.js';
import { KeyWriter } from './key-writer.js';

const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom('a', '\0', '\uffff', '😀') }));
const number = fc.oneof(fc.double({ noNaN: true }), fc.integer({ min: -9, max: 9 })).map((n) => n + 0);
const scalar = fc.oneof(text, number, fc.boolean(), fc.date({ noInvalidDate: true }));
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    scalar,
    fc.constant(null),
    fc.uint8Array({ maxLength: 3 }),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom('', 'a', 'ab', 'b'), tie('value')),
  ),
}));
const writer = new KeyWriter();
const encode = (given) => writer.reset().value(given).toBuffer();

test('bytes sort as values do, and no encoding starts another', () => {
  fc.assert(
    fc.property(value, value, (a, b) => {
      const [left, right] = [encode(a), encode(b)];
      const order = Math.sign(compareValues(a, b));
      expect(Buffer.compare(left, right)).toBe(order);
      expect(right.subarray(0, left.length).equals(left)).toBe(order === 0);
    }),
    { numRuns: 5000 },
  );
});

test("types sort in MongoDB's order", () => {
  const sorted = [
    null,
    -1e9,
    -0.5,
    0,
    2,
    '',
    'a',
    'a\0',
    'a\0b',
    {},
    { b: 1 },
    { a: 'x' },
    [],
    [1],
    Uint8Array.of(9),
    Uint8Array.of(0, 0),
    false,
    true,
    new Date(-1),
    new Date(0),
  ];
  expect(sorted.toReversed().sort(compareValues)).toEqual(sorted);
});

test('strings sort by code point', () => {
  fc.assert(
    fc.property(
      text,
      text,
      (a, b) => Math.sign(compareStrings(a, b)) === Buffer.compare(Buffer.from(a), Buffer.from(b)),
    ),
    { numRuns: 2000 },
  );
});

test('scalars read back from their keys', () => {
  fc.assert(
    fc.property(scalar, (given) => void expect(readScalar(encode(given), 0)).toEqual(given)),
    { numRuns: 2000 },
  );
});

test('the end of a field is found, whether it is whole or cut at any point', () => {
  fc.assert(
    fc.property(fc.integer({ min: 340, max: 390 }), value, fc.uint8Array(), (padding, given, rest) => {
      for (const field of [given, 'x'.repeat(padding), ['x'.repeat(padding), given], new Uint8Array(padding)]) {
        writer.reset().component(field);
        const key = writer.toBuffer();
        expect(skipComponent(Buffer.concat([key, rest]), 0)).toBe(key.length);
      }
    }),
    { numRuns: 1000 },
  );
});

test.each([
  [null, '10'],
  [0, '21'],
  [1, '227ff0'],
  [-1, '20800f'],
  [30, '22813e'],
  ['ab', '30626300'],
  [{ a: true }, '407062007100'],
  [[0, null], '50211000'],
  [Uint8Array.of(7), '60227ff007'],
  [new Date(0), '8021'],
])('%o is stored as %s', (given, hex) => {
  expect(encode(given).toString('hex')).toBe(hex);
});
