import fc from 'fast-check';
import { compressSync, uncompressSync } from 'lz4-napi';
import { expect, it } from 'vitest';
import { encodeLz4 } from './lz4-encoder.js';

const piece = fc.tuple(fc.uint8Array({ maxLength: 300, size: 'max' }), fc.constantFrom(1, 1, 2, 3, 270));

it('writes what the addon reads back', () => {
  const property = fc.property(fc.array(piece), fc.array(fc.nat()), (pieces, picks) => {
    const runs = pieces.map(([bytes, times]) => Buffer.concat(Array(times).fill(bytes)));
    const input = Buffer.concat([...runs, ...picks.map((pick) => runs[pick % runs.length] ?? Buffer.of(pick))]);
    expect(uncompressSync(encodeLz4(input)).equals(input)).toBe(true);
  });
  fc.assert(property);
});

it('handles runs of every length around the limits of the format', () => {
  for (let length = 0; length < 560; length++) {
    expect(uncompressSync(encodeLz4(Buffer.alloc(length, 7)))).toEqual(Buffer.alloc(length, 7));
  }
});

it('compresses about as well as the addon', () => {
  const rows = Array.from({ length: 80 }, (_, n) => ({ name: `user ${n * 7919}`, city: ['Oslo', 'Lima'][n % 2], n }));
  const block = Buffer.from(JSON.stringify(rows));
  expect(encodeLz4(block).length).toBeLessThan(compressSync(block).length * 1.1);
});
