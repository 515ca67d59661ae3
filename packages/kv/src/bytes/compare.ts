// Loops in JavaScript: on short keys a native call costs more than the comparison.

export function compareSlices(
  a: Uint8Array,
  aStart: number,
  aLength: number,
  b: Uint8Array,
  bStart: number,
  bLength: number,
): number {
  const length = aLength < bLength ? aLength : bLength;
  for (let i = 0; i < length; i++) {
    const difference = a[aStart + i] - b[bStart + i];
    if (difference !== 0) return difference;
  }
  return aLength - bLength;
}

export function compareKeys(a: Uint8Array, b: Uint8Array): number {
  return compareSlices(a, 0, a.length, b, 0, b.length);
}

/** Compares the first `length` bytes of `key` with all of `other`. */
export function compareTo(key: Uint8Array, length: number, other: Uint8Array): number {
  return compareSlices(key, 0, length, other, 0, other.length);
}

/** Where the first `length` bytes of `key` first differ from `other`, or the shorter ends. They agree before `from`. */
export function mismatch(key: Uint8Array, length: number, other: Uint8Array, from: number): number {
  const end = length < other.length ? length : other.length;
  let at = from;
  while (at < end && key[at] === other[at]) at++;
  return at;
}

/** The first position in [0, count) at which `isBefore` is false. It must be true for a prefix of the positions. */
export function partitionPoint(count: number, isBefore: (position: number) => boolean): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The smallest key that is greater than `key`. */
export function keyAfter(key: Uint8Array): Buffer {
  const after = Buffer.allocUnsafe(key.length + 1);
  after.set(key);
  after[key.length] = 0;
  return after;
}

const MAX_BORROWED_BYTES = 128;
const borrowed: (Uint8Array | undefined)[] = [];

/** `keyAfter`, which holds until the next call. */
export function borrowKeyAfter(key: Uint8Array): Uint8Array {
  const { length } = key;
  if (length > MAX_BORROWED_BYTES) return keyAfter(key);
  const after = (borrowed[length] ??= Buffer.alloc(length + 1));
  for (let i = 0; i < length; i++) after[i] = key[i];
  return after;
}

/** The smallest key past all that start with `prefix`, or undefined if there is none. */
export function prefixEnd(prefix: Uint8Array): Buffer | undefined {
  let length = prefix.length;
  while (length > 0 && prefix[length - 1] === 0xff) length--;
  if (length === 0) return undefined;
  const end = Buffer.from(prefix.subarray(0, length));
  end[length - 1]++;
  return end;
}
