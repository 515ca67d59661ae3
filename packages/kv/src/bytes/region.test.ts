import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Region, commonLength, copyRegion } from './region.js';

test('copyRegion copies its stretch, of any length, and nothing else', () => {
  const source = Buffer.from(Array.from({ length: 250 }, (_, i) => i + 1));
  for (let length = 0; length <= 200; length++) {
    for (const [start, at] of [
      [0, 0],
      [3, 9],
      [250 - length, 250 - length],
    ]) {
      const [found, expected] = [Buffer.alloc(250), Buffer.alloc(250)];
      copyRegion(new Region(source), start, length, new Region(found), at);
      source.copy(expected, at, start, start + length);
      expect(found.equals(expected)).toBe(true);
    }
  }
});

test('commonLength finds the first difference', () => {
  fc.assert(
    fc.property(
      fc.uint8Array({ minLength: 1, maxLength: 40 }),
      fc.nat(),
      fc.nat(7),
      fc.nat(),
      (bytes, place, bit, limit) => {
        const other = Buffer.from(bytes);
        other[place % bytes.length] ^= 1 << bit;
        const length = limit % (bytes.length + 1);
        expect(commonLength(new Region(Buffer.from(bytes)), new Region(other), length)).toBe(
          Math.min(length, place % bytes.length),
        );
      },
    ),
  );
});
