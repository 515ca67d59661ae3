import { sortKeys } from '#kv';
import { KeyWriter } from '../../value/key-writer.js';

const FIRST_CAPACITY = 256;
/** An entry's three numbers here, and the four that sorting takes. */
const OVERHEAD_BYTES = 7 * 4;
/** The sort reads whole words. */
const PADDING = new Uint8Array(3);

/** Entries of one index, packed for sorting. Each is its encoded values and then its id, and is named by its number. */
export class EntryRun extends KeyWriter {
  count = 0;
  /** Means nothing. It keeps the compiler from dropping the reads of `prefetch`. */
  touched = 0;
  /** One more than there are entries, since each ends where the next starts. */
  #starts: Int32Array = new Int32Array(FIRST_CAPACITY);
  #valueLengths: Int32Array = new Int32Array(FIRST_CAPACITY);
  #claims: Int32Array = new Int32Array(FIRST_CAPACITY);

  get sizeBytes(): number {
    return this.length + this.count * OVERHEAD_BYTES;
  }

  /** Makes an entry of the values that were written since the last, and the id that lies in `source`. */
  endEntry(source: Buffer, idStart: number, idEnd: number, isClaim: boolean): void {
    const entry = this.count++;
    if (this.count === this.#starts.length) {
      this.#starts = doubled(this.#starts);
      this.#valueLengths = doubled(this.#valueLengths);
      this.#claims = doubled(this.#claims);
    }
    this.#valueLengths[entry] = this.length - this.#starts[entry];
    this.#claims[entry] = isClaim ? 1 : 0;
    this.#starts[entry + 1] = this.slice(source, idStart, idEnd).length;
  }

  start(entry: number): number {
    return this.#starts[entry];
  }

  idStart(entry: number): number {
    return this.#starts[entry] + this.#valueLengths[entry];
  }

  end(entry: number): number {
    return this.#starts[entry + 1];
  }

  isClaim(entry: number): boolean {
    return this.#claims[entry] === 1;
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
    const { buffer, byteOffset, length } = this.raw(PADDING).bytes;
    this.length -= PADDING.length;
    return sortKeys({
      view: new DataView(buffer, byteOffset, length),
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
  }
}

function doubled(numbers: Int32Array): Int32Array {
  const larger = new Int32Array(2 * numbers.length);
  larger.set(numbers);
  return larger;
}
