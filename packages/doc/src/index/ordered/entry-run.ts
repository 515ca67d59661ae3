import type { EncodedEntry } from './entries.js';

const FIRST_BYTES = 64 * 1024;
/** Below this many keys, an insertion sort beats counting. */
const MIN_RADIX_COUNT = 24;

/** Many entries, packed in one buffer and numbered in the order of their arrival. */
export class EntryRun {
  bytes: Buffer = Buffer.allocUnsafe(FIRST_BYTES);
  count = 0;
  /** Entry n starts at `bounds[2n]`, its value at `bounds[2n + 1]`, and it ends at `bounds[2n + 2]`. */
  #bounds = new Uint32Array(FIRST_BYTES / 8);

  get sizeBytes(): number {
    return this.start(this.count);
  }

  add({ bytes: source, keyLength, length }: EncodedEntry): void {
    const start = this.sizeBytes;
    if (start + length > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (start + length));
    if (2 * this.count + 3 > this.#bounds.length) {
      const bounds = new Uint32Array(2 * this.#bounds.length);
      bounds.set(this.#bounds);
      this.#bounds = bounds;
    }
    const { bytes } = this;
    for (let i = 0; i < length; i++) bytes[start + i] = source[i];
    this.#bounds[2 * this.count + 1] = start + keyLength;
    this.#bounds[2 * ++this.count] = start + length;
  }

  start(entry: number): number {
    return this.#bounds[2 * entry];
  }

  valueStart(entry: number): number {
    return this.#bounds[2 * entry + 1];
  }

  end(entry: number): number {
    return this.#bounds[2 * entry + 2];
  }

  /** Compares two keys whose first `depth` bytes are known to be equal. */
  compareKeys(a: number, b: number, depth: number): number {
    const { bytes } = this;
    const aEnd = this.valueStart(a);
    const bEnd = this.valueStart(b);
    let i = this.start(a) + depth;
    let j = this.start(b) + depth;
    for (; i < aEnd && j < bEnd; i++, j++) if (bytes[i] !== bytes[j]) return bytes[i] - bytes[j];
    return aEnd - i - (bEnd - j);
  }

  /** The numbers of the entries in key order, and equal keys in the order of arrival. A radix sort, first byte first. */
  sorted(): Uint32Array {
    const order = new Uint32Array(this.count);
    for (let i = 0; i < order.length; i++) order[i] = i;
    const scratch = {
      order: new Uint32Array(this.count),
      buckets: new Uint16Array(this.count),
      ends: new Uint32Array(257),
    };
    const pending: Part[] = [{ start: 0, end: this.count, depth: 0 }];
    for (let part; (part = pending.pop()) !== undefined;) {
      if (part.end - part.start < MIN_RADIX_COUNT) this.#insertionSort(order, part);
      else this.#distribute(order, part, scratch, pending);
    }
    return order;
  }

  /** Orders a part by one byte, and lists the parts that this leaves unsorted. Bucket 0 takes the keys that have ended. */
  #distribute(order: Uint32Array, { start, end, depth }: Part, scratch: Scratch, pending: Part[]): void {
    const { bytes } = this;
    const { buckets, ends } = scratch;
    ends.fill(0);
    for (let i = start; i < end; i++) {
      const at = this.start(order[i]) + depth;
      ends[(buckets[i] = at < this.valueStart(order[i]) ? bytes[at] + 1 : 0)]++;
    }
    for (let bucket = 0, at = start; bucket < ends.length; bucket++) {
      const size = ends[bucket];
      if (size > 1 && bucket > 0) pending.push({ start: at, end: at + size, depth: depth + 1 });
      if (size === end - start) return;
      ends[bucket] = at;
      at += size;
    }
    for (let i = start; i < end; i++) scratch.order[ends[buckets[i]]++] = order[i];
    for (let i = start; i < end; i++) order[i] = scratch.order[i];
  }

  #insertionSort(order: Uint32Array, { start, end, depth }: Part): void {
    for (let i = start + 1; i < end; i++) {
      const entry = order[i];
      let at = i;
      for (; at > start && this.compareKeys(order[at - 1], entry, depth) > 0; at--) order[at] = order[at - 1];
      order[at] = entry;
    }
  }
}

/** A stretch of the order whose keys agree in their first `depth` bytes. */
interface Part {
  readonly start: number;
  readonly end: number;
  readonly depth: number;
}

interface Scratch {
  readonly order: Uint32Array;
  readonly buckets: Uint16Array;
  readonly ends: Uint32Array;
}
