import fc from 'fast-check';
import { expect, it } from 'vitest';
import xxhash from 'xxhash-wasm';
import { checksum, checksumMode } from './checksum.js';
import { Region } from './region.js';
import { xxh32 } from './xxh32.js';

it('gives the published XXH32 values', () => {
  const of = (text) => checksum(new Region(Buffer.from(text)), 0, text.length);
  expect([of(''), of('a'), of('abc')]).toEqual([0x02cc5d05, 0x550d7456, 0x32d153ff]);
});

it("agrees with the library's own loader, in one piece and in chunks", async () => {
  expect(checksumMode()).toBe('webassembly');
  const { h32Raw } = await xxhash();
  const bytes = Buffer.from(Array.from({ length: 200_000 }, (_, i) => (i * i) >> 3));
  const property = fc.property(fc.nat(99), fc.nat(199_000), fc.integer(), (start, length, seed) => {
    expect(checksum(new Region(bytes), start, start + length, seed)).toBe(
      h32Raw(bytes.subarray(start, start + length), seed),
    );
  });
  fc.assert(property);
});

it('is the same in plain JavaScript', () => {
  expect(checksumMode()).toBe('webassembly');
  const seeds = fc.integer({ min: -(2 ** 31), max: 2 ** 32 - 1 });
  const property = fc.property(fc.uint8Array({ maxLength: 200, size: 'max' }), fc.nat(), seeds, (bytes, cut, seed) => {
    const slice = [new Region(Buffer.from(bytes)), cut % (bytes.length + 1), bytes.length, seed];
    expect(xxh32(...slice)).toBe(checksum(...slice));
  });
  fc.assert(property, { numRuns: 1000 });
});
