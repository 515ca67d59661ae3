import { ByteReader } from '../bytes/byte-reader.js';
import { compareSlices } from '../bytes/compare.js';

/** As many key bytes as a double holds exactly. */
const HINT_BYTES = 6;

/** What a table keeps in memory: its filter, where its blocks lie, and where they are cached. */
export class TableIndex {
  readonly filter: Buffer;
  readonly blockCount: number;
  /** Block `i` lies from `offsets[i]` to `offsets[i + 1]`. */
  readonly offsets: Float64Array;
  /** For each block, what the block cache needs to find it. */
  readonly cacheSlots: Float64Array;
  /** For each block, how many entries it has, once a cursor has counted them. */
  readonly entryCounts: Uint16Array;
  readonly memoryBytes: number;
  /** The separators: each is at least its block's last key, and at most the next block's first. */
  private readonly separators: Buffer;
  /** Start and length of each separator. */
  private readonly spans: Int32Array;
  /** How many leading bytes all separators share. */
  private readonly prefixLength: number;
  /** The bytes of each separator after that prefix, as a number, so that most of a search compares no bytes. */
  private readonly hints: Float64Array;
  /** The bytes after those. The keys of one index often share the first few. */
  private readonly laterHints: Float64Array;

  /** Keeps both buffers. Throws a `RangeError` if `encoded` is malformed. */
  constructor(encoded: Buffer, filter: Buffer) {
    const offsets = [0];
    const spans: number[] = [];
    for (const input = new ByteReader(encoded); !input.done;) {
      offsets.push(offsets[offsets.length - 1] + input.varint());
      const length = input.varint();
      spans.push(input.skip(length), length);
    }
    const count = offsets.length - 1;
    if (count === 0) throw new RangeError('there are no blocks');
    const [lastStart, lastLength] = spans.slice(-2);
    const shortest = Math.min(spans[1], lastLength);
    let prefixLength = 0;
    while (prefixLength < shortest && encoded[spans[0] + prefixLength] === encoded[lastStart + prefixLength])
      prefixLength++;

    this.filter = filter;
    this.blockCount = count;
    this.offsets = Float64Array.from(offsets);
    this.cacheSlots = new Float64Array(count * 2);
    this.entryCounts = new Uint16Array(count);
    this.separators = encoded;
    this.spans = Int32Array.from(spans);
    this.prefixLength = prefixLength;
    this.hints = new Float64Array(count);
    this.laterHints = new Float64Array(count);
    for (let i = 0; i < count; i++) {
      const end = spans[2 * i] + spans[2 * i + 1];
      this.hints[i] = hintOf(encoded, spans[2 * i] + prefixLength, end);
      this.laterHints[i] = hintOf(encoded, spans[2 * i] + prefixLength + HINT_BYTES, end);
    }
    this.memoryBytes = filter.length + encoded.length + count * 50;
  }

  /** The first block that may hold the key or a greater one, or `blockCount`. */
  findBlock(key: Uint8Array, length: number): number {
    const { separators, spans, hints, laterHints, prefixLength } = this;
    const order = compareSlices(key, 0, Math.min(length, prefixLength), separators, spans[0], prefixLength);
    if (order !== 0) return order < 0 ? 0 : this.blockCount;
    const hint = hintOf(key, prefixLength, length);
    let laterHint = -1;
    let low = 0;
    let high = this.blockCount;
    while (low < high) {
      const middle = (low + high) >>> 1;
      let difference = hints[middle] - hint;
      if (difference === 0) {
        if (laterHint < 0) laterHint = hintOf(key, prefixLength + HINT_BYTES, length);
        difference = laterHints[middle] - laterHint;
        if (difference === 0) difference = this.compareSeparator(middle, key, length);
      }
      if (difference < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Negative if the key lies past all of this block. */
  compareSeparator(block: number, key: Uint8Array, length: number): number {
    return compareSlices(this.separators, this.spans[2 * block], this.spans[2 * block + 1], key, 0, length);
  }
}

function hintOf(bytes: Uint8Array, start: number, end: number): number {
  if (start + HINT_BYTES <= end) {
    const high = (bytes[start] << 16) | (bytes[start + 1] << 8) | bytes[start + 2];
    return high * 2 ** 24 + ((bytes[start + 3] << 16) | (bytes[start + 4] << 8) | bytes[start + 5]);
  }
  let hint = 0;
  for (let at = start; at < start + HINT_BYTES; at++) hint = hint * 256 + (at < end ? bytes[at] : 0);
  return hint;
}
