// Ids as they lie in keys. Making a string of each would cost more than stepping to its entry.
import { type DocumentId, compareIds, readId } from './id.js';

export interface IdSlice {
  bytes: Buffer;
  start: number;
  end: number;
}

const FIRST_SLOTS = 16;
/** A slot holds a hash, and the start and end of an id's bytes. An end of 0 marks an empty one. */
const SLOT_WORDS = 3;
const USUAL_ID_BYTES = 24;
/** Users' ids must not be able to collide by design. */
const SEED = Math.floor(Math.random() * 2 ** 30);

export function idBytes(id: DocumentId): Buffer {
  return Buffer.from(id);
}

/** As `compareIds`. */
export function compareIdAt({ bytes, start, end }: IdSlice, id: DocumentId): number {
  const length = Math.min(end - start, id.length);
  for (let i = 0; i < length; i++) {
    const unit = id.charCodeAt(i);
    if (unit > 0x7f) return compareIds(readId(bytes, start, end), id);
    if (bytes[start + i] !== unit) return bytes[start + i] - unit;
  }
  return end - start - id.length;
}

export class IdSet {
  #slots: Int32Array = new Int32Array(FIRST_SLOTS * SLOT_WORDS);
  #mask = FIRST_SLOTS - 1;
  #size = 0;
  #bytes = Buffer.allocUnsafe(FIRST_SLOTS * USUAL_ID_BYTES);
  #usedBytes = 0;

  /** False if it was there already. */
  add({ bytes, start, end }: IdSlice): boolean {
    const from = this.#usedBytes;
    const to = from + end - start;
    if (to > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], 2 * to);
    const kept = this.#bytes;
    let hash = SEED;
    for (let i = start, at = from; i < end; i++) hash = Math.imul(hash ^ (kept[at++] = bytes[i]), 0x01000193);
    hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
    hash ^= hash >>> 13;
    const slots = this.#slots;
    let slot = (hash & this.#mask) * SLOT_WORDS;
    for (; slots[slot + 2] !== 0; slot = (slot + SLOT_WORDS) % slots.length) {
      if (slots[slot] === hash && areEqual(kept, slots[slot + 1], slots[slot + 2], from, to)) return false;
    }
    slots[slot] = hash;
    slots[slot + 1] = from;
    slots[slot + 2] = this.#usedBytes = to;
    if (++this.#size * 2 > this.#mask) this.#grow();
    return true;
  }

  #grow(): void {
    const old = this.#slots;
    const mask = (this.#mask = this.#mask * 4 + 3);
    const slots = (this.#slots = new Int32Array((mask + 1) * SLOT_WORDS));
    for (let from = 0; from < old.length; from += SLOT_WORDS) {
      if (old[from + 2] === 0) continue;
      let slot = (old[from] & mask) * SLOT_WORDS;
      while (slots[slot + 2] !== 0) slot = (slot + SLOT_WORDS) % slots.length;
      for (let word = 0; word < SLOT_WORDS; word++) slots[slot + word] = old[from + word];
    }
  }
}

function areEqual(bytes: Buffer, start: number, end: number, otherStart: number, otherEnd: number): boolean {
  if (end - start !== otherEnd - otherStart) return false;
  for (let i = 0; i < end - start; i++) if (bytes[start + i] !== bytes[otherStart + i]) return false;
  return true;
}
