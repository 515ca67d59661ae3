import fc from 'fast-check';
import { expect, it } from 'vitest';
import xxhash from 'xxhash-wasm';
import { checksum } from './checksum.js';
import { Region } from './region.js';

it('gives the published XXH32 values', () => {
  const of = (text) => checksum(new Region(Buffer.from(text)), 0, text.length);
  expect([of(''), of('a'), of('abc')]).toEqual([0x02cc5d05, 0x550d7456, 0x32d153ff]);
});

it("agrees with the library's own loader, in one piece and in chunks", async () => {
  const { h32Raw } = await xxhash();
  const bytes = Buffer.from(Array.from({ length: 200_000 }, (_, i) => (i * i) >> 3));
  const property = fc.property(fc.nat(99), fc.nat(199_000), fc.integer(), (start, length, seed) => {
    expect(checksum(new Region(bytes), start, start + length, seed)).toBe(
      h32Raw(bytes.subarray(start, start + length), seed),
    );
  });
  fc.assert(property);
});
