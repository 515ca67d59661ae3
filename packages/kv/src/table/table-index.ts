import { afterVarint, varintAt } from '../bytes/varint.js';
import { MAX_KEY_BYTES } from '../limits.js';
import { Separators } from './separators.js';

/** Where a table's blocks lie, and where they are cached. */
export class TableIndex {
  readonly blockCount: number;
  /** Block `i` lies from `offsets[i]` to `offsets[i + 1]`. */
  readonly offsets: Uint32Array | Float64Array;
  /** For each block, what the block cache needs to find it. */
  readonly cacheSlots: Float64Array;
  /** For each block, how many entries it has, once a cursor has counted them. */
  readonly entryCounts: Uint16Array;
  readonly memoryBytes: number;
  /** Each is at least its block's last key, and at most the next block's first. */
  readonly #separators: Separators;

  /** Keeps the buffer. Throws a `RangeError` if it is malformed. */
  constructor(encoded: Buffer) {
    const offsets = [0];
    const starts: number[] = [];
    const lengths: number[] = [];
    const end = encoded.length;
    let offset = 0;
    let at = 0;
    // The usual sizes are read in line, since a process's first lookup runs this in the interpreter.
    while (at < end) {
      let length = encoded[at + 2];
      if (encoded[at] > 0x7f && (encoded[at + 1] | length) < 0x80) {
        offset += (encoded[at] & 0x7f) | (encoded[at + 1] << 7);
        at += 3;
      } else {
        offset += varintAt(encoded, at);
        length = varintAt(encoded, (at = afterVarint(encoded, at)));
        at = afterVarint(encoded, at);
      }
      if (length > MAX_KEY_BYTES) break;
      offsets.push(offset);
      starts.push(at);
      lengths.push(length);
      at += length;
    }
    if (starts.length === 0 || starts.at(-1)! + lengths.at(-1)! !== end)
      throw new RangeError('it is no list of blocks');
    this.blockCount = starts.length;
    this.offsets = offset < 2 ** 32 ? new Uint32Array(offsets) : new Float64Array(offsets);
    this.cacheSlots = new Float64Array(this.blockCount * 2);
    this.entryCounts = new Uint16Array(this.blockCount);
    this.#separators = new Separators(encoded, starts, lengths);
    const arrays = [this.offsets, this.cacheSlots, this.entryCounts];
    this.memoryBytes = arrays.reduce((sum, { byteLength }) => sum + byteLength, this.#separators.memoryBytes);
  }

  /** The first block that may hold the key or a greater one, or `blockCount`. */
  findBlock(key: Uint8Array, length: number): number {
    return this.#separators.find(key, length);
  }
}
