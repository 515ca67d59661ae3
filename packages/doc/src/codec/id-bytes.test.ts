import fc from 'fast-check';
import { expect, test } from 'vitest';
import { IdSet, compareIdAt } from './id-bytes.js';

const id = fc.string({ unit: fc.constantFrom('a', 'b', '\0', 'é', '\uffff', '😀'), minLength: 1, maxLength: 4 });

function sliceOf(text) {
  const bytes = Buffer.from(`<${text}>`);
  return { bytes, start: 1, end: bytes.length - 1 };
}

test('an id in a key compares as its bytes do', () => {
  const property = fc.property(id, id, (a, b) => {
    expect(Math.sign(compareIdAt(sliceOf(a), b))).toBe(Buffer.compare(Buffer.from(a), Buffer.from(b)));
  });
  fc.assert(property, { numRuns: 500 });
});

test('a set of ids knows those that it has had, however it grows', () => {
  const long = fc.tuple(id, fc.nat(250)).map(([text, count]) => text.repeat(count + 1));
  const property = fc.property(fc.array(fc.oneof(id, id, long), { maxLength: 600, size: 'max' }), (ids) => {
    const [set, model] = [new IdSet(), new Set()];
    expect(ids.map((each) => set.add(sliceOf(each)))).toEqual(ids.map((each) => model.size < model.add(each).size));
  });
  fc.assert(property, { numRuns: 20 });
});
