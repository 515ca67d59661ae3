import fc from 'fast-check';
import { expect, test } from 'vitest';
import { identityOf } from '../../value/key-writer.js';
import { differenceOf } from './tuples.js';

test('the difference of two lists of tuples is that of their sets', () => {
  const value = fc.oneof(
    fc.nat(12),
    fc.constantFrom(null, 'a', '1', true),
    fc.nat(2).chain((n) => fc.constantFrom(new Date(n), { n }, [n], Buffer.of(n), Uint8Array.of(n))),
  );
  const tuples = fc.array(fc.tuple(fc.nat(1), value), { maxLength: 30, size: 'max' });
  const only = (list, others) =>
    [...new Set(list.map(identityOf))].filter((key) => !others.map(identityOf).includes(key));
  fc.assert(
    fc.property(tuples, fc.nat(30), fc.nat(30), tuples, fc.nat(30), (before, start, cut, fresh, freshCount) => {
      const after = before.toSpliced(start, cut, ...fresh.slice(0, freshCount));
      const { removed, added } = differenceOf(before, after);
      expect(removed.map(identityOf).sort()).toEqual(only(before, after).sort());
      expect(added.map(identityOf).sort()).toEqual(only(after, before).sort());
    }),
    { numRuns: 200 },
  );
});
