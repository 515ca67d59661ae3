import { DELETE_RANGE } from '../batch/operations.js';
import type { OperationBuffer } from '../batch/operations.js';
import { hashKey } from '../bytes/key-hash.js';

// A slot is three words: a key's hash, its start in the operations, and its length. No key starts at 0.
const HASH = 0;
const START = 1;
const LENGTH = 2;
const SLOT_WORDS = 3;
const FIRST_SLOTS = 64;
/** Keys can be chosen to collide. Past this many in a row, the table gives up. */
const MAX_PROBES = 128;
const NO_SLOT = -1;
const MAX_SPARE_SLOTS = 2 ** 14;

/** The table of the last transaction that needed one, emptied. The next is mostly as large, and then need not grow. */
let spareSlots: Int32Array | undefined;

/**
 * Tells whether a transaction has written a key, from a hash table that points into its operations. Most reads are of
 * keys that it has not, and then nothing needs copying or sorting.
 */
export class WrittenKeys {
  readonly #operations: OperationBuffer;
  /** Made only once the operations are too many to look through. */
  #slots: Int32Array | undefined;
  #knownLength: number;
  #hasGivenUp = false;

  /** `operations` is still empty. */
  constructor(operations: OperationBuffer) {
    this.#operations = operations;
    this.#knownLength = operations.length;
  }

  /** False only if no write concerns the key. */
  mayHave(key: Uint8Array, length: number, hash: number): boolean {
    if (this.#slots === undefined && this.#operations.count <= FIRST_SLOTS / 4) return this.#scan(key, length);
    const slots = this.#catchUp();
    if (this.#hasGivenUp) return true;
    const slot = this.#slotOf(slots, key, 0, length, hash | 0);
    return slot === NO_SLOT || slots[slot + START] !== 0;
  }

  /** Call it when the operations are cut back to this length. */
  truncated(length: number): void {
    if (length < this.#knownLength) this.#hasGivenUp = true;
  }

  /** Nothing may ask it afterwards. */
  recycle(): void {
    const slots = this.#slots;
    // One that was mostly empty would make each small transaction pay for clearing it.
    const isWorthKeeping =
      slots !== undefined && slots.length <= SLOT_WORDS * Math.min(MAX_SPARE_SLOTS, 8 * this.#operations.count);
    if (isWorthKeeping) spareSlots = slots.fill(0);
    this.#slots = undefined;
  }

  #scan(key: Uint8Array, length: number): boolean {
    for (const operation = this.#operations.read(); operation.next();) {
      if (operation.kind === DELETE_RANGE) return true;
      if (operation.keyLength === length && isSame(operation.bytes, operation.keyStart, key, 0, length)) return true;
    }
    return false;
  }

  #catchUp(): Int32Array {
    const operations = this.#operations;
    let slots = (this.#slots ??= emptySlots());
    if (this.#hasGivenUp || this.#knownLength === operations.length) return slots;
    if (2 * operations.count * SLOT_WORDS > slots.length) slots = this.#slots = grown(slots, operations.count);
    for (const operation = operations.read(this.#knownLength); operation.next();) {
      const { kind, bytes, keyStart, keyLength } = operation;
      const hash = hashKey(bytes, keyStart, keyLength) | 0;
      const slot = kind === DELETE_RANGE ? NO_SLOT : this.#slotOf(slots, bytes, keyStart, keyLength, hash);
      if (slot === NO_SLOT) {
        this.#hasGivenUp = true;
        break;
      }
      slots[slot + HASH] = hash;
      slots[slot + START] = keyStart;
      slots[slot + LENGTH] = keyLength;
    }
    this.#knownLength = operations.length;
    return slots;
  }

  /** The slot that holds the key, or the free one that would. */
  #slotOf(slots: Int32Array, source: Uint8Array, start: number, length: number, hash: number): number {
    const mask = slots.length / SLOT_WORDS - 1;
    const { bytes } = this.#operations.region;
    for (let probe = 0; probe < MAX_PROBES; probe++) {
      const slot = ((hash + probe) & mask) * SLOT_WORDS;
      if (slots[slot + START] === 0) return slot;
      if (slots[slot + HASH] !== hash || slots[slot + LENGTH] !== length) continue;
      if (isSame(bytes, slots[slot + START], source, start, length)) return slot;
    }
    return NO_SLOT;
  }
}

function emptySlots(): Int32Array {
  const slots = spareSlots ?? new Int32Array(FIRST_SLOTS * SLOT_WORDS);
  spareSlots = undefined;
  return slots;
}

/** A copy that stays under half full with this many keys. */
function grown(old: Int32Array, keyCount: number): Int32Array {
  const mask = 2 ** Math.ceil(Math.log2(2 * keyCount)) - 1;
  const slots = new Int32Array((mask + 1) * SLOT_WORDS);
  for (let from = 0; from < old.length; from += SLOT_WORDS) {
    if (old[from + START] === 0) continue;
    let place = old[from + HASH] & mask;
    while (slots[place * SLOT_WORDS + START] !== 0) place = (place + 1) & mask;
    for (let word = 0; word < SLOT_WORDS; word++) slots[place * SLOT_WORDS + word] = old[from + word];
  }
  return slots;
}

/** From the end, where keys differ most. */
function isSame(a: Uint8Array, aStart: number, b: Uint8Array, bStart: number, length: number): boolean {
  let at = length - 1;
  while (at >= 0 && a[aStart + at] === b[bStart + at]) at--;
  return at < 0;
}
