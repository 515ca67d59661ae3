import { Region, type Transaction, sortKeys } from '#kv';
import { KeyWriter } from '../../value/key-writer.js';

const FIRST_CAPACITY = 256;
/** An entry's numbers here, and the four that sorting takes. */
const OVERHEAD_BYTES = 7 * 4;
/** The sort reads whole words. */
const PADDING = new Uint8Array(3);

/**
 * Entries of one index, packed for sorting and named by their numbers. Each is the index's prefix, its encoded values
 * and its id, and so is a key followed by its value.
 */
export class EntryRun extends KeyWriter {
  count = 0;
  /** Means nothing. It keeps the compiler from dropping the reads of `prefetch`. */
  touched = 0;
  readonly #prefix: Buffer;
  /** Where the values start. There is one more than there are entries, since each ends at the prefix of the next. */
  #starts: Int32Array = new Int32Array(FIRST_CAPACITY);
  #valueLengths: Int32Array = new Int32Array(FIRST_CAPACITY);
  #claims: Uint8Array = new Uint8Array(FIRST_CAPACITY);
  /** The same memory as `bytes`, once it is sorted. */
  #region: Region = new Region(this.bytes);

  constructor(prefix: Buffer) {
    super();
    this.#prefix = prefix;
    this.clear();
  }

  get sizeBytes(): number {
    return this.length + this.count * OVERHEAD_BYTES;
  }

  /** Makes room for this many times what it holds. Growing by steps would copy and touch far more memory. */
  expect(factor: number): void {
    this.#makeRoom(Math.ceil(this.count * factor) + 1);
    if (this.length * factor <= this.bytes.length) return;
    const bytes = Buffer.allocUnsafeSlow(Math.ceil(this.length * factor));
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
  }

  /** Makes an entry of the values that were written since the last, and the id that lies in `source`. */
  endEntry(source: Buffer, idStart: number, idEnd: number, isClaim: boolean): void {
    const entry = this.count++;
    if (this.count === this.#starts.length) this.#makeRoom(2 * this.count);
    this.#valueLengths[entry] = this.length - this.#starts[entry];
    this.#claims[entry] = isClaim ? 1 : 0;
    this.#starts[entry + 1] = this.slice(source, idStart, idEnd).raw(this.#prefix).length;
  }

  idStart(entry: number): number {
    return this.#starts[entry] + this.#valueLengths[entry];
  }

  end(entry: number): number {
    return this.#starts[entry + 1] - this.#prefix.length;
  }

  isClaim(entry: number): boolean {
    return this.#claims[entry] === 1;
  }

  /** The key of an entry that is a claim, in `writer`. */
  claimKey(entry: number, writer: KeyWriter): KeyWriter {
    return writer.reset().slice(this.bytes, this.#starts[entry] - this.#prefix.length, this.idStart(entry));
  }

  /** Only between `sorted` and the next entry. Returns how many bytes it has written. */
  put(entry: number, tx: Transaction): number {
    const start = this.#starts[entry] - this.#prefix.length;
    const end = this.end(entry);
    tx.putPair(this.#region, start, this.isClaim(entry) ? this.idStart(entry) : end, end);
    return end - start;
  }

  haveSameValues(a: number, b: number): boolean {
    if (this.#valueLengths[a] !== this.#valueLengths[b]) return false;
    const { bytes } = this;
    const starts = this.#starts;
    let at = this.#valueLengths[a] - 1;
    while (at >= 0 && bytes[starts[a] + at] === bytes[starts[b] + at]) at--;
    return at < 0;
  }

  /** The entries by their values, and equal ones as they were added. */
  sorted(): Int32Array {
    this.#region = new Region(this.raw(PADDING).bytes);
    this.length -= PADDING.length;
    return sortKeys({
      view: this.#region.view,
      starts: this.#starts.subarray(0, this.count),
      lengths: this.#valueLengths,
    });
  }

  /** Touches some entries of `order` in one tight loop, so that the processor waits for all of them at once. */
  prefetch(order: Int32Array, start: number, end: number): void {
    const { bytes } = this;
    const starts = this.#starts;
    let touched = 0;
    for (let i = start; i < end; i++) {
      const entry = order[i];
      touched ^= bytes[starts[entry]] ^ bytes[starts[entry + 1] - 1] ^ this.#valueLengths[entry] ^ this.#claims[entry];
    }
    this.touched = touched;
  }

  /** Keeps its memory. */
  clear(): void {
    this.length = this.count = 0;
    this.#starts[0] = this.raw(this.#prefix).length;
  }

  #makeRoom(capacity: number): void {
    if (capacity <= this.#starts.length) return;
    this.#starts = copied(this.#starts, new Int32Array(capacity));
    this.#valueLengths = copied(this.#valueLengths, new Int32Array(capacity));
    this.#claims = copied(this.#claims, new Uint8Array(capacity));
  }
}

function copied<Numbers extends Int32Array | Uint8Array>(from: Numbers, to: Numbers): Numbers {
  to.set(from);
  return to;
}
