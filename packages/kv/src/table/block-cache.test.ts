import fc from 'fast-check';
import { expect, it } from 'vitest';
import { BlockCache } from './block-cache.js';

const CAPACITY_BYTES = 64 * 1024;

/** Block `n` is filled with the byte `n`. */
function setUp() {
  const cache = new BlockCache(CAPACITY_BYTES);
  const slots = new Float64Array(2 * 256);
  const cursor = { open: (region, start) => Object.assign(cursor, { region, start }) };
  const frameOf = (block, length) => ({
    length,
    unpackInto: (region, at) => (region.bytes.fill(block, at, at + length), region),
  });
  const add = (block, length = 4096) => cache.add(slots, block, frameOf(block, length), cursor);
  return { cache, slots, cursor, add, open: (block) => cache.open(slots, block, cursor) };
}

it('stays within its capacity, serves the right bytes, and never changes a page that it has lent', () => {
  const reads = fc.array(fc.tuple(fc.nat(40), fc.boolean()), { maxLength: 300, size: 'max' });
  const property = fc.property(reads, (reads) => {
    const { cache, cursor, add, open } = setUp();
    const lengthOf = (block) => 300 + block * 290;
    const isIntact = ({ block, region, start }) =>
      region.bytes.subarray(start, start + lengthOf(block)).equals(Buffer.alloc(lengthOf(block), block));
    const lent = [];
    for (const [block, lends] of reads) {
      expect(open(block) || add(block, lengthOf(block))).toBe(true);
      expect([isIntact({ block, ...cursor }), cache.sizeBytes <= CAPACITY_BYTES]).toEqual([true, true]);
      cursor.region.isLent ||= lends;
      if (lends) lent.push({ block, ...cursor });
    }
    expect([lent.every(isIntact), cache.hits + cache.misses]).toEqual([true, reads.length]);
  });
  fc.assert(property, { numRuns: 15 });
});

it('keeps a block that is read again and again, while others pass through', () => {
  const { add, open } = setUp();
  add(0);
  for (let block = 1; block < 100; block++) expect([add(block), open(0)]).toEqual([true, true]);
  expect(open(1)).toBe(false);
});

it('when full, admits a lookup only at its second recent miss, and a scan never', () => {
  const { cache, slots, add, open } = setUp();
  const admits = (method, block) => !open(block) && cache[method](slots, block);
  expect([admits('admitsLookedUp', 200), admits('admitsScanned', 201), admits('admitsScanned', 201)]).toEqual([
    true,
    false,
    true,
  ]);
  for (let block = 0; block < 20; block++) add(block);
  expect([1, 2].map(() => admits('admitsLookedUp', 202))).toEqual([false, true]);
  expect([1, 2].map(() => admits('admitsScanned', 203))).toEqual([false, false]);
});

it('refuses a block that would take much of it', () => {
  const { cache, add } = setUp();
  expect([add(1, CAPACITY_BYTES / 2 + 1), cache.sizeBytes]).toEqual([false, 0]);
});
