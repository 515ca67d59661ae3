// Entry number n has the key 2n, in 16 decimal digits, so an absent key lies between any two present ones.
import { createHash } from 'node:crypto';
import { wrongAnswer } from '../../harness/suite.js';

export const ENTRIES_PER_SEEK = 10;

const KEY_BYTES = 16;
const VALUE_BYTES = 100;
const DIGIT_ZERO = 48;
/** There are far more than a block holds, so that no compressor meets a value twice. */
const DISTINCT_VALUES = 10_007;

/** Each is 50 random bytes, twice: it compresses by half. */
const values = Array.from({ length: DISTINCT_VALUES }, (_, index) => {
  const noise = createHash('sha512').update(String(index)).digest();
  return Buffer.alloc(VALUE_BYTES, noise.subarray(0, VALUE_BYTES / 2));
});
const ends = Uint16Array.from(values, (value) => value[0] * 256 + value[VALUE_BYTES - 1]);
const scratchKey = Buffer.alloc(KEY_BYTES, DIGIT_ZERO);

/** Keys share one buffer, which the next call overwrites. Every engine copies a key as it takes it. */
function digits(number: number): Buffer {
  for (let at = KEY_BYTES - 1; at >= KEY_BYTES - 10; at--) {
    scratchKey[at] = DIGIT_ZERO + (number % 10);
    number = (number / 10) | 0;
  }
  return scratchKey;
}

export const keyOf = (entry: number): Buffer => digits(2 * entry);
export const absentKeyAfter = (entry: number): Buffer => digits(2 * entry + 1);
export const valueOf = (entry: number): Buffer => values[entry % DISTINCT_VALUES];

/** Checks the length and both ends, which is cheap enough for a timed loop. */
export function spotCheck(entry: number, value: Buffer | undefined): void {
  if (value?.length !== VALUE_BYTES || value[0] * 256 + value[VALUE_BYTES - 1] !== ends[entry % DISTINCT_VALUES])
    wrongAnswer(`the value of entry ${entry}`);
}

export function fullCheck(entry: number, key: Buffer, value: Buffer): void {
  if (!keyOf(entry).equals(key) || !valueOf(entry).equals(value)) wrongAnswer(`entry ${entry} of a scan`);
}
