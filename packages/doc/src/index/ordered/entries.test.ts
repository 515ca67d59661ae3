import { expect, test } from 'vitest';
import { thrownBy } from '../../../../../tests/support/errors.js';
import { OrderedIndex } from './ordered-index.js';
import { indexEntries } from './entries.js';

const entriesOf = (fields, document, unique = false) =>
  indexEntries(new OrderedIndex({ id: 5, name: 'i', fields, unique }), 'x', document);
const valuesOf = (fields, document) => entriesOf(fields, document).entries.map(({ values }) => values);

test('a claim leaves out the id, and an exempt or ordinary entry ends in it', () => {
  const keyOf = (document, unique) => entriesOf(['a', 'b'], document, unique).entries[0].key.toString('hex');
  expect(keyOf({ a: 0, b: true }, true)).toBe('052171');
  expect(keyOf({ a: 0, b: true }, false)).toBe('05217178');
  expect(keyOf({ a: 0 }, true)).toBe('05211078');
});

test('an array gives each different element once, and an empty one null', () => {
  expect(valuesOf(['a', 'b'], { a: 1, b: ['x', 'y', 'x', ['z']] })).toEqual([
    [1, 'x'],
    [1, 'y'],
    [1, ['z']],
  ]);
  expect(valuesOf(['b'], { b: [] })).toEqual([[null]]);
  expect(entriesOf(['a', 'b'], { a: 1, b: [] }).multikeyFields).toBe(0b10);
});

test('fields of one array pair up by element, and two arrays are refused', () => {
  expect(valuesOf(['a.x', 'a.y'], { a: [{ x: 1, y: 2 }, { x: 3 }] })).toEqual([
    [1, 2],
    [3, null],
  ]);
  expect(valuesOf(['a.0', 'a.1'], { a: [7, 8] })).toEqual([[7, 8]]);
  expect(thrownBy(() => valuesOf(['a', 'b'], { a: [1], b: [1] }))).toMatchObject({
    code: 'InvalidFieldValue',
    field: 'b',
  });
});

test('long values that differ only at the end have different short keys', () => {
  const [first, second] = ['1', '2'].map(
    (end) => entriesOf(['a'], { a: 'x'.repeat(50_000) + end }, true).entries[0].key,
  );
  expect(first.length).toBe(1 + 384 + 32);
  expect(first.equals(second)).toBe(false);
});
