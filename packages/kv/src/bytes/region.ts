import { markAsUntransferable } from 'node:worker_threads';

/** Memory with two ways in: `bytes` for single bytes and Node.js calls, `view` to move four bytes at a time. */
export class Region {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** Set once a cursor has stood on it, so that its owner must never reuse it. */
  isLent = false;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** The contents are arbitrary. */
  static allocate(sizeBytes: number): Region {
    return new Region(Buffer.allocUnsafe(sizeBytes));
  }

  /** A region of at least `sizeBytes` that starts with this one's first `keepBytes`. */
  grown(sizeBytes: number, keepBytes: number): Region {
    const larger = Region.allocate(Math.max(sizeBytes, this.bytes.length * 2));
    this.bytes.copy(larger.bytes, 0, 0, keepBytes);
    return larger;
  }
}

export const EMPTY_REGION: Region = Region.allocate(0);

const NATIVE_COPY_BYTES = 160;
const LOOP_COPY_BYTES = 64;

/** The two stretches must not overlap. */
export function copyRegion(source: Region, start: number, length: number, target: Region, at: number): void {
  if (length >= NATIVE_COPY_BYTES) {
    source.bytes.copy(target.bytes, at, start, start + length);
    return;
  }
  const from = source.view;
  const to = target.view;
  if (length < 4) {
    for (let i = 0; i < length; i++) to.setUint8(at + i, from.getUint8(start + i));
    return;
  }
  // `| 0` spares the checks for overflow. The last word may overlap the one before it.
  const last = (start + length - 4) | 0;
  const shift = (at - start) | 0;
  let i = start | 0;
  for (; ((i + 12) | 0) < last; i = (i + 16) | 0) {
    to.setInt32((i + shift) | 0, from.getInt32(i, true), true);
    to.setInt32((i + shift + 4) | 0, from.getInt32((i + 4) | 0, true), true);
    to.setInt32((i + shift + 8) | 0, from.getInt32((i + 8) | 0, true), true);
    to.setInt32((i + shift + 12) | 0, from.getInt32((i + 12) | 0, true), true);
  }
  for (; i < last; i = (i + 4) | 0) to.setInt32((i + shift) | 0, from.getInt32(i, true), true);
  to.setInt32((last + shift) | 0, from.getInt32(last, true), true);
}

/** How many of their first `length` bytes two regions have in common. */
export function commonLength({ view: a }: Region, { view: b }: Region, length: number): number {
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    const difference = a.getInt32(at) ^ b.getInt32(at);
    if (difference !== 0) return at + (Math.clz32(difference) >> 3);
  }
  while (at < length && a.getUint8(at) === b.getUint8(at)) at++;
  return at;
}

/** It is slower than `copyRegion`, and serves sources that come without a view. */
export function copyBytes(source: Uint8Array, start: number, length: number, target: Uint8Array, at: number): void {
  if (length <= LOOP_COPY_BYTES) for (let i = 0; i < length; i++) target[at + i] = source[start + i];
  else if (length === source.length) target.set(source, at);
  else target.set(new Uint8Array(source.buffer, source.byteOffset + start, length), at);
}

// Small results are cut from a slab, as `Buffer.allocUnsafe` cuts them from its pool, at a third of the cost.
const SLAB_BYTES = 32 * 1024;
type BufferConstructor = new (memory: ArrayBufferLike, offset: number, length: number) => Buffer;
const BufferView = (Buffer as unknown as Record<symbol, BufferConstructor>)[Symbol.species];
const slab = { region: EMPTY_REGION, memory: new ArrayBuffer(0) as ArrayBufferLike, usedBytes: SLAB_BYTES };
/** A slab needs node:worker_threads, which takes as long to load as this many copies take to make. */
let copiesBeforeSlab = 10_000;

/** A copy for the caller to keep. */
export function copyOut(source: Region, start: number, length: number): Buffer {
  if (length > SLAB_BYTES / 8) return Buffer.from(source.bytes.subarray(start, start + length));
  if (slab.usedBytes + length >= SLAB_BYTES) {
    if (copiesBeforeSlab > 0) {
      copiesBeforeSlab--;
      return Buffer.from(source.bytes.subarray(start, start + length));
    }
    slab.region = new Region(Buffer.allocUnsafeSlow(SLAB_BYTES));
    slab.memory = slab.region.bytes.buffer;
    slab.usedBytes = 0;
    markAsUntransferable(slab.memory);
  }
  const at = slab.usedBytes;
  slab.usedBytes = (at + length + 7) & ~7;
  copyRegion(source, start, length, slab.region, at);
  return new BufferView(slab.memory, at, length);
}
