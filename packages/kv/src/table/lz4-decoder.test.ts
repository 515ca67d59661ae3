import fc from 'fast-check';
import { compressSync } from 'lz4-napi';
import { expect, test } from 'vitest';
import { Region } from '../bytes/region.js';
import { Lz4Decoder } from './lz4-decoder.js';

const MARGIN = Buffer.alloc(16, 0xaa);

/** Noise and repeats of every period, so that literals and matches come in all lengths. */
const contents = fc
  .array(fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 300 }), fc.nat(600)), { maxLength: 12 })
  .map((pieces) => Buffer.concat(pieces.map(([pattern, length]) => Buffer.alloc(length, pattern))));

function decode(block, length, stops = [length]) {
  const source = new Region(Buffer.concat([MARGIN, block]));
  const target = new Region(Buffer.concat([MARGIN, Buffer.alloc(length), MARGIN]));
  const decoder = new Lz4Decoder(source, 16, source.bytes.length, target, 16, 16 + length);
  const isSound = stops.every((stop) => decoder.decodeUpTo(16 + stop));
  expect([target.bytes.subarray(0, 16), target.bytes.subarray(-16)]).toEqual([MARGIN, MARGIN]);
  return isSound ? target.bytes.subarray(16, 16 + stops.at(-1)) : undefined;
}

test('decodes what the library compressed, at that length alone', () => {
  fc.assert(
    fc.property(contents, (original) => {
      const block = compressSync(original).subarray(4);
      expect(decode(block, original.length)?.equals(original)).toBe(true);
      expect(decode(block, original.length + 1)).toBeUndefined();
      if (original.length > 0) expect(decode(block, original.length - 1)).toBeUndefined();
      expect(decode(block.subarray(0, -1), original.length)).toBeUndefined();
    }),
    { numRuns: 500 },
  );
});

test('stops early and goes on', () => {
  fc.assert(
    fc.property(contents, fc.array(fc.nat(), { minLength: 1 }), (original, places) => {
      const stops = places.map((place) => place % (original.length + 1));
      const decoded = decode(compressSync(original).subarray(4), original.length, stops);
      expect(decoded?.equals(original.subarray(0, stops.at(-1)))).toBe(true);
    }),
    { numRuns: 500 },
  );
});

test('a changed block never throws, and writes only within its target', () => {
  fc.assert(
    fc.property(contents, fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 }), (original, changes) => {
      const block = Buffer.from(compressSync(original).subarray(4));
      for (const [at, byte] of changes) block[at % block.length] = byte;
      decode(block, original.length);
    }),
    { numRuns: 1000 },
  );
});
