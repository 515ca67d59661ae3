import fc from 'fast-check';
import { expect, it } from 'vitest';
import { RangeTombstones } from './range-tombstones.js';

const key = (n) => Uint8Array.of(n);

it('agrees with a search of every tombstone, as they come and go', () => {
  const span = fc.tuple(fc.nat(30), fc.integer({ min: 1, max: 12 }));
  const steps = fc.array(fc.record({ added: fc.option(span), asked: span, limit: fc.nat(70) }), {
    maxLength: 70,
    size: 'max',
  });
  const property = fc.property(steps, (steps) => {
    const tombstones = new RangeTombstones();
    const model = [];
    const over = (n, limit) =>
      model.findLast(({ start, end, sequence }) => start[0] <= n && n < end[0] && sequence <= limit);
    for (const [
      i,
      {
        added,
        asked: [from, length],
        limit,
      },
    ] of steps.entries()) {
      if (added) {
        model.push({ start: key(added[0]), end: key(added[0] + added[1]), sequence: i + 1 });
        tombstones.add(model.at(-1));
      } else if (model.pop()) {
        tombstones.removeNewest();
      }
      expect(tombstones.covering(key(from), 1, limit)).toBe(over(from, limit));
      const touches = model.some(
        ({ start, end, sequence }) => start[0] < from + length && from < end[0] && sequence > limit,
      );
      expect(tombstones.overlaps(key(from), key(from + length), limit)).toBe(touches);
    }
    const tops = Array.from({ length: 45 }, (_, n) => over(n, Infinity));
    expect(tops.map((_, n) => tombstones.covering(key(n), 1, Infinity))).toEqual(tops);
    expect(tombstones.uncovered()).toEqual(model.filter((tombstone) => tops.includes(tombstone)));
  });
  fc.assert(property, { numRuns: 60 });
});
