import { compareSlices } from '../bytes/compare.js';

/** As many key bytes as a double holds exactly. */
const HINT_BYTES = 6;
/** Preparing this many keys costs about what their hints save one search. */
const KEYS_PER_SEARCH = 16;
const NO_HINTS = new Float64Array(0);

/** Keys in ascending order. They are searched where they lie, and packed and given hints once that would pay. */
export class Separators {
  readonly count: number;
  /** The most that it takes, before packing or after. */
  readonly memoryBytes: number;
  #bytes: Buffer;
  /** Once the keys are packed, the bytes that lie in place of a key's prefix are not its own. */
  readonly #starts: Int32Array;
  readonly #lengths: Uint16Array;
  /** How many leading bytes all keys share. They lie at the start of the first. */
  readonly #prefixLength: number;
  /** The bytes of each key after that prefix, as a number, so that most of a search compares no bytes. */
  #hints = NO_HINTS;
  /** The bytes after those, if some keys have the same hint, as those of one index often do. */
  #laterHints = NO_HINTS;
  #searchesBeforeHints: number;

  /** Key `i` lies in `bytes` at `starts[i]`. There must be at least one. */
  constructor(bytes: Buffer, starts: number[], lengths: number[]) {
    const last = starts.length - 1;
    const shortest = Math.min(lengths[0], lengths[last]);
    let prefixLength = 0;
    while (prefixLength < shortest && bytes[starts[0] + prefixLength] === bytes[starts[last] + prefixLength])
      prefixLength++;
    this.count = starts.length;
    // A start and a length take 6 bytes, and two hints 16.
    this.memoryBytes = bytes.length + prefixLength + this.count * (6 + Math.max(0, 16 - prefixLength));
    this.#bytes = bytes;
    this.#starts = new Int32Array(starts);
    this.#lengths = new Uint16Array(lengths);
    this.#prefixLength = prefixLength;
    this.#searchesBeforeHints = Math.ceil(this.count / KEYS_PER_SEARCH);
  }

  /** The position of the first separator at or after the key, or `count`. */
  find(key: Uint8Array, length: number): number {
    const order = this.#comparePrefix(key, length);
    if (order !== 0) return order > 0 ? 0 : this.count;
    if (this.#searchesBeforeHints > 0 && --this.#searchesBeforeHints === 0) this.#prepare();
    const hints = this.#hints;
    const laterHints = this.#laterHints;
    const hint = hintOf(key, this.#prefixLength, length);
    let laterHint = -1;
    let low = 0;
    let high = this.count;
    while (low < high) {
      const middle = (low + high) >>> 1;
      let difference = hints === NO_HINTS ? 0 : hints[middle] - hint;
      if (difference === 0) {
        if (laterHints !== NO_HINTS) {
          if (laterHint < 0) laterHint = hintOf(key, this.#prefixLength + HINT_BYTES, length);
          difference = laterHints[middle] - laterHint;
        }
        if (difference === 0) difference = this.#compareSuffix(middle, key, length);
      }
      if (difference < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #comparePrefix(key: Uint8Array, length: number): number {
    const prefixLength = this.#prefixLength;
    return compareSlices(this.#bytes, this.#starts[0], prefixLength, key, 0, Math.min(length, prefixLength));
  }

  #compareSuffix(position: number, key: Uint8Array, length: number): number {
    const skipped = this.#prefixLength;
    const start = this.#starts[position] + skipped;
    return compareSlices(this.#bytes, start, this.#lengths[position] - skipped, key, skipped, length - skipped);
  }

  #prepare(): void {
    const [bytes, starts, lengths, prefixLength] = [this.#bytes, this.#starts, this.#lengths, this.#prefixLength];
    const hintsFrom = (skipped: number): Float64Array<ArrayBuffer> =>
      new Float64Array(this.count).map((_, i) => hintOf(bytes, starts[i] + skipped, starts[i] + lengths[i]));
    const hints = hintsFrom(prefixLength);
    const hasTies = hints.some((hint, i) => i > 0 && hint === hints[i - 1]);
    if (hasTies) this.#laterHints = hintsFrom(prefixLength + HINT_BYTES);
    this.#hints = hints;

    const packed = Buffer.alloc(lengths.reduce((sum, each) => sum + Math.max(0, each - prefixLength), prefixLength));
    packed.set(bytes.subarray(starts[0], starts[0] + prefixLength));
    for (let i = 0, to = prefixLength; i < this.count; i++) {
      const start = starts[i];
      starts[i] = to - prefixLength;
      for (let at = prefixLength; at < lengths[i]; at++) packed[to++] = bytes[start + at];
    }
    this.#bytes = packed;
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
