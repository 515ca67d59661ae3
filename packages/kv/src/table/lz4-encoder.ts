import { Region, copyRegion } from '../bytes/region.js';

const LENGTH_BYTES = 4;
const MIN_MATCH_BYTES = 4;
const MORE_LENGTH = 15;
const MAX_DISTANCE = 0xffff;
/** The format ends each block with this many literals, and starts no match in its last twelve bytes. */
const LAST_LITERALS = 5;
const MATCHLESS_TAIL_BYTES = 12;
const HASH_BITS = 12;
/** The search takes longer steps after each 2^5 bytes without a match. */
const SKIP_SHIFT = 5;

let lastSeenAt: Int32Array | undefined;

/** What lz4-napi writes, in plain JavaScript: the input's length in four bytes, then an LZ4 block. */
export function encodeLz4(input: Buffer): Buffer {
  const source = new Region(input);
  const { view } = source;
  const { length } = input;
  const target = Region.allocate(LENGTH_BYTES + length + Math.ceil(length / 255) + 16);
  target.view.setUint32(0, length, true);
  const positions = (lastSeenAt ??= new Int32Array(1 << HASH_BITS)).fill(0);
  const matchLimit = length - LAST_LITERALS;
  let to = LENGTH_BYTES;
  let literalStart = 0;
  for (let at = 1; at < length - MATCHLESS_TAIL_BYTES;) {
    const word = view.getInt32(at, true);
    const slot = Math.imul(word, 0x9e3779b1) >>> (32 - HASH_BITS);
    const distance = at - positions[slot];
    positions[slot] = at;
    if (distance > MAX_DISTANCE || view.getInt32(at - distance, true) !== word) {
      at += 1 + ((at - literalStart) >> SKIP_SHIFT);
      continue;
    }
    let end = at + MIN_MATCH_BYTES;
    while (end < matchLimit && input[end] === input[end - distance]) end++;
    while (at > literalStart && at > distance && input[at - 1] === input[at - 1 - distance]) at--;
    const extraLength = end - at - MIN_MATCH_BYTES;
    const tokenAt = to;
    to = writeLiterals(source, literalStart, at - literalStart, target, to);
    target.bytes[tokenAt] |= Math.min(extraLength, MORE_LENGTH);
    target.view.setUint16(to, distance, true);
    to = writeLongLength(target, to + 2, extraLength);
    at = literalStart = end;
  }
  return target.bytes.subarray(0, writeLiterals(source, literalStart, length - literalStart, target, to));
}

/** Starts a sequence with its token. Returns where the literals end. */
function writeLiterals(source: Region, start: number, length: number, target: Region, tokenAt: number): number {
  target.bytes[tokenAt] = Math.min(length, MORE_LENGTH) << 4;
  const at = writeLongLength(target, tokenAt + 1, length);
  copyRegion(source, start, length, target, at);
  return at + length;
}

/** Writes what the token has no room for. */
function writeLongLength({ bytes }: Region, at: number, length: number): number {
  for (let rest = length - MORE_LENGTH; rest >= 0; rest -= 255) bytes[at++] = Math.min(rest, 255);
  return at;
}
