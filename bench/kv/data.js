// Entry number n has the key 2n, in 16 decimal digits, so an absent key lies between any two present ones.
import { createHash } from 'node:crypto';

export const ENTRIES_PER_SEEK = 10;

const KEY_BYTES = 16;
const VALUE_BYTES = 100;
const DIGIT_ZERO = 48;
/** Far more than a block holds, so that no compressor meets a value twice. */
const DISTINCT_VALUES = 10_007;

/** Each is 50 random bytes, twice: it compresses by half. */
const values = Array.from({ length: DISTINCT_VALUES }, (_, index) => {
  const noise = createHash('sha512').update(String(index)).digest();
  return Buffer.alloc(VALUE_BYTES, noise.subarray(0, VALUE_BYTES / 2));
});
const scratchKey = Buffer.alloc(KEY_BYTES, DIGIT_ZERO);

function digits(number) {
  for (let at = KEY_BYTES - 1; at >= KEY_BYTES - 10; at--) {
    scratchKey[at] = DIGIT_ZERO + (number % 10);
    number = (number / 10) | 0;
  }
  return scratchKey;
}

/** Keys share one buffer, which the next call overwrites. Every engine copies a key as it takes it. */
export const keyOf = (entry) => digits(2 * entry);
export const absentKeyAfter = (entry) => digits(2 * entry + 1);
export const valueOf = (entry) => values[entry % DISTINCT_VALUES];

/** Cheap enough for a timed loop: the length, and both ends. */
export function spotCheck(entry, value) {
  const expected = valueOf(entry);
  if (value?.length !== VALUE_BYTES || value[0] !== expected[0] || value.at(-1) !== expected.at(-1)) {
    throw new Error(`Entry ${entry} came back with the wrong value.`);
  }
}

export function fullCheck(entry, key, value) {
  if (!keyOf(entry).equals(key) || !valueOf(entry).equals(value)) throw new Error(`Entry ${entry} came back changed.`);
}

export function inOrder(count) {
  return new Uint32Array(count).map((_, entry) => entry);
}

/** Every entry once, in an order that depends only on `seed`. */
export function shuffled(count, seed) {
  const order = inOrder(count);
  let state = seed;
  for (let last = count - 1; last > 0; last--) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const other = Math.floor((state / 2 ** 32) * (last + 1));
    [order[last], order[other]] = [order[other], order[last]];
  }
  return order;
}

export function* batchesOf(order) {
  for (let start = 0; start < order.length; start += 1000) yield order.subarray(start, start + 1000);
}
