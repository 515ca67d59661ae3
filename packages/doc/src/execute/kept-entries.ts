import { type Meter, PAUSE, type Pause } from './meter.js';
import type { Entry, Walk } from './walk.js';

const FIRST_BYTES = 512;
/** Before each entry lie the lengths of its key and value, in two bytes each. */
const HEAD_BYTES = 4;

/** Copies of an index's entries, in one buffer, to be walked once. */
export class KeptEntries implements Walk {
  readonly #meter: Meter;
  #bytes = Buffer.allocUnsafe(FIRST_BYTES);
  #end = 0;
  #at = 0;
  #longestKey = 0;
  #entry: { -readonly [Name in keyof Entry]: Entry[Name] } | undefined;

  constructor(meter: Meter) {
    this.#meter = meter;
  }

  add({ keyBytes, keyLength, valueBytes, valueStart, valueEnd }: Entry): void {
    let at = this.#end;
    this.#end += HEAD_BYTES + keyLength + valueEnd - valueStart;
    if (this.#end > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], 2 * this.#end);
    const bytes = this.#bytes;
    bytes[at++] = keyLength >> 8;
    bytes[at++] = keyLength;
    bytes[at++] = (valueEnd - valueStart) >> 8;
    bytes[at++] = valueEnd - valueStart;
    for (let i = 0; i < keyLength; i++) bytes[at++] = keyBytes[i];
    for (let i = valueStart; i < valueEnd; i++) bytes[at++] = valueBytes[i];
    this.#longestKey = Math.max(this.#longestKey, keyLength);
  }

  next(): Entry | Pause | undefined {
    if (this.#meter.isSpent) return PAUSE;
    if (this.#at === this.#end) return undefined;
    const bytes = this.#bytes;
    const entry = (this.#entry ??= {
      keyBytes: Buffer.allocUnsafe(this.#longestKey),
      keyLength: 0,
      valueBytes: bytes,
      valueStart: 0,
      valueEnd: 0,
    });
    const { keyBytes } = entry;
    const at = this.#at;
    const keyLength = (entry.keyLength = (bytes[at] << 8) | bytes[at + 1]);
    for (let i = 0; i < keyLength; i++) keyBytes[i] = bytes[at + HEAD_BYTES + i];
    entry.valueStart = at + HEAD_BYTES + keyLength;
    this.#at = entry.valueEnd = entry.valueStart + ((bytes[at + 2] << 8) | bytes[at + 3]);
    return entry;
  }

  close(): void {}
}
