import { compareKeys } from '../bytes/compare.js';
import { BEFORE_ALL_KEYS, PAST_ALL_KEYS } from '../entry/gaps.js';
import type { Bounds } from '../ordered.js';

/** Holds the keys from `lower` up to, but not including, `upper`. */
export interface KeyRange {
  readonly lower: Uint8Array;
  readonly upper: Uint8Array;
}

/** What a serializable transaction has read, which must be unchanged at its commit. */
export class ReadSet {
  readonly ranges: KeyRange[] = [];
  /** They are held as latin1 strings, so that a key read many times is kept once. */
  readonly #keys = new Set<string>();

  addKey(key: Uint8Array, length: number): void {
    const bytes = key instanceof Buffer ? key : Buffer.from(key.buffer, key.byteOffset, length);
    this.#keys.add(bytes.toString('latin1', 0, length));
  }

  addRange({ lower, upper }: Bounds): void {
    this.ranges.push({
      lower: lower ? Buffer.from(lower) : BEFORE_ALL_KEYS,
      upper: upper ? Buffer.from(upper) : PAST_ALL_KEYS,
    });
  }

  *keys(): Generator<Buffer> {
    for (const key of this.#keys) yield Buffer.from(key, 'latin1');
  }
}

/** The same keys as ranges that rise and do not touch, so that none is checked twice. */
export function disjoint(ranges: readonly KeyRange[]): KeyRange[] {
  const joined: KeyRange[] = [];
  for (const range of ranges.toSorted((a, b) => compareKeys(a.lower, b.lower))) {
    if (compareKeys(range.lower, range.upper) >= 0) continue;
    const last = joined.at(-1);
    if (last === undefined || compareKeys(last.upper, range.lower) < 0) joined.push(range);
    else if (compareKeys(last.upper, range.upper) < 0) joined[joined.length - 1] = { ...last, upper: range.upper };
  }
  return joined;
}
