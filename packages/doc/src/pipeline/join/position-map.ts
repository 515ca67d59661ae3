import { hashKey } from '#kv';
import { KeyWriter } from '../../value/key-writer.js';
import type { Value } from '../../value/value.js';
import type { Holding } from '../memory.js';

// A value's record is a run of words, followed by the value's encoding.
const COUNT = 0;
const LAST_POSITION = 1;
/** The link that holds the position before the last. A link is a position, and the link before it. */
const LAST_LINK = 2;
const LENGTH = 3;
const RECORD_WORDS = 4;
const LINK_WORDS = 2;
/** A slot is a hash and a record. No record starts at this word, so it marks an empty slot. */
const NONE = 0;

const writer = new KeyWriter();

/** From values to rising positions. It has no object for each, so that a search waits for memory only twice. */
export class PositionMap {
  readonly #holding: Holding;
  #slots = new Int32Array(2 * 16);
  #valueCount = 0;
  #words = new Int32Array(64);
  #bytes = new Uint8Array(this.#words.buffer);
  #usedWords = 1;

  constructor(holding: Holding) {
    this.#holding = holding;
  }

  /** `position` is at least the last that any value was given. */
  add(value: Value, position: number): void {
    const { bytes, length } = writer.reset().value(value);
    const hash = hashKey(bytes, 0, length);
    const slot = this.#slotOf(bytes, length, hash);
    const known = this.#slots[slot + 1];
    if (known !== NONE) return this.#append(known, position);
    const record = this.#allocate(RECORD_WORDS + Math.ceil(length / 4));
    this.#words[record + COUNT] = 1;
    this.#words[record + LAST_POSITION] = position;
    this.#words[record + LENGTH] = length;
    for (let i = 0, at = 4 * (record + RECORD_WORDS); i < length; i++) this.#bytes[at + i] = bytes[i];
    this.#slots[slot] = hash;
    this.#slots[slot + 1] = record;
    if (4 * ++this.#valueCount > this.#slots.length) this.#growSlots();
  }

  /** What `countOf` and `positionsOf` take. Equal values give the same. */
  find(value: Value): number {
    const { bytes, length } = writer.reset().value(value);
    return this.#slots[this.#slotOf(bytes, length, hashKey(bytes, 0, length)) + 1];
  }

  countOf(record: number): number {
    return record === NONE ? 0 : this.#words[record + COUNT];
  }

  positionsOf(record: number): number[] {
    if (record === NONE) return [];
    const words = this.#words;
    const positions = [words[record + LAST_POSITION]];
    for (let link = words[record + LAST_LINK]; link !== NONE; link = words[link + 1]) positions.push(words[link]);
    return positions.length === 1 ? positions : positions.reverse();
  }

  /** The slot that has this encoding, or else the empty one where it belongs. */
  #slotOf(key: Buffer, length: number, hash: number): number {
    const slots = this.#slots;
    const bytes = this.#bytes;
    for (let slot = hash << 1; ; slot += 2) {
      slot &= slots.length - 1;
      const record = slots[slot + 1];
      if (record === NONE) return slot;
      if (slots[slot] !== hash || this.#words[record + LENGTH] !== length) continue;
      let i = 0;
      for (const at = 4 * (record + RECORD_WORDS); i < length && bytes[at + i] === key[i];) i++;
      if (i === length) return slot;
    }
  }

  #append(record: number, position: number): void {
    if (this.#words[record + LAST_POSITION] === position) return;
    const link = this.#allocate(LINK_WORDS);
    const words = this.#words;
    words[link] = words[record + LAST_POSITION];
    words[link + 1] = words[record + LAST_LINK];
    words[record + LAST_LINK] = link;
    words[record + LAST_POSITION] = position;
    words[record + COUNT]++;
  }

  #allocate(wordCount: number): number {
    const start = this.#usedWords;
    if (start + wordCount > this.#words.length) {
      this.#words = grown(this.#words, start + wordCount, this.#holding);
      this.#bytes = new Uint8Array(this.#words.buffer);
    }
    this.#usedWords += wordCount;
    return start;
  }

  #growSlots(): void {
    const old = this.#slots;
    this.#holding.add(old.byteLength);
    const slots = (this.#slots = new Int32Array(2 * old.length));
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === NONE) continue;
      let slot = (old[from] << 1) & (slots.length - 1);
      while (slots[slot + 1] !== NONE) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
  }
}

/** A copy with room for at least `length` words. The holding counts what was added. */
export function grown(words: Int32Array, length: number, holding: Holding): Int32Array<ArrayBuffer> {
  const newLength = Math.max(length, Math.ceil(1.5 * words.length));
  holding.add(4 * (newLength - words.length));
  const larger = new Int32Array(newLength);
  larger.set(words);
  return larger;
}
