import type { Region } from '../bytes/region.js';
import { Entry } from '../entry/entry-cursor.js';

// A slot fills one line of the processor's cache. Its sequence number takes the first two words, and its key the rest.
const SLOT_BYTES = 64;
const SLOT_WORDS = SLOT_BYTES / 4;
const STAMP = 2;
const PAGE = 3;
/** The start of the value, shifted past the length of the key. */
const PLACE = 4;
/** It is -1 for a tombstone. */
const VALUE_LENGTH = 5;
const KEY_AT = 24;
const MAX_KEY_BYTES = SLOT_BYTES - KEY_AT;
const KEY_LENGTH_BITS = 6;
const KEY_LENGTH_MASK = (1 << KEY_LENGTH_BITS) - 1;
const MAX_WORD = 2 ** 31 - 1;

/** A handle that looks up fewer keys than half of this pays for no slots. */
const FIRST_SLOTS = 256;
const MAX_SLOTS = 2 ** 22;
const SHARE_OF_CACHE = 1 / 16;

/** What it needs of the block cache. */
export interface Pages {
  readonly capacityBytes: number;
  hits: number;
  /** The serial number of the page that was opened last, if that is this region. Otherwise 0. */
  serialOf(region: Region): number;
  /** Undefined if the page has been dropped, or soon will be. */
  freshPage(serial: number): Region | undefined;
  /** Takes this much from the room for pages. */
  setAside(bytes: number): void;
}

const found = new Entry();
/** What is prefetched must go somewhere, or the compiler leaves the reads out. */
const sink = new Int32Array(1);

/**
 * Remembers where in the block cache the newest entry of a key lies, so that looking it up again probes no filter and
 * searches no index or block. A stamp stands for one set of tables, which never change, so nothing is ever invalidated.
 */
export class LookupCache {
  readonly #pages: Pages;
  readonly #mostSlots: number;
  #bytes = new Uint8Array(0);
  #words = new Int32Array(0);
  #sequences = new Float64Array(0);
  /** Some bits of each slot's hash. These stay in the processor's cache, and spare most other keys a look at the slot. */
  #tags = new Uint8Array(0);
  #slotCount = 0;
  #keptSinceGrowth = 0;
  #lastStamp = 0;

  constructor(pages: Pages) {
    const affordable = Math.floor((pages.capacityBytes * SHARE_OF_CACHE) / SLOT_BYTES);
    this.#pages = pages;
    this.#mostSlots = affordable === 0 ? 0 : Math.min(2 ** Math.floor(Math.log2(affordable)), MAX_SLOTS);
  }

  newStamp(): number {
    return ++this.#lastStamp;
  }

  /** Borrowed until the next lookup. */
  find(stamp: number, key: Uint8Array, length: number, hash: number): Entry | undefined {
    if (this.#slotCount === 0 || this.#tags[hash & (this.#slotCount - 1)] !== hash >>> 24) return undefined;
    const words = this.#words;
    const slot = (hash & (this.#slotCount - 1)) * SLOT_WORDS;
    const place = words[slot + PLACE];
    if (words[slot + STAMP] !== stamp || (place & KEY_LENGTH_MASK) !== length) return undefined;
    const bytes = this.#bytes;
    const keyStart = slot * 4 + KEY_AT;
    for (let i = length - 1; i >= 0; i--) if (bytes[keyStart + i] !== key[i]) return undefined;
    const page = this.#pages.freshPage(words[slot + PAGE]);
    if (page === undefined) return undefined;
    this.#pages.hits++;
    const valueLength = words[slot + VALUE_LENGTH];
    found.sequence = this.#sequences[slot >> 1];
    found.isTombstone = valueLength < 0;
    found.valueRegion = page;
    found.valueStart = place >> KEY_LENGTH_BITS;
    found.valueEnd = found.valueStart + Math.max(valueLength, 0);
    return found;
  }

  /**
   * Brings the slots of these hashes, and the values that they name, into the processor's cache. In tight loops the
   * reads wait for memory side by side, where one lookup after another would wait for each.
   */
  prefetch(hashes: Int32Array, count: number): void {
    if (this.#slotCount === 0) return;
    const words = this.#words;
    const mask = this.#slotCount - 1;
    let seen = 0;
    for (let i = 0; i < count; i++) seen |= words[(hashes[i] & mask) * SLOT_WORDS + PAGE];
    for (let i = 0; i < count; i++) {
      const slot = (hashes[i] & mask) * SLOT_WORDS;
      const length = words[slot + VALUE_LENGTH];
      const bytes = length > 0 ? this.#pages.freshPage(words[slot + PAGE])?.bytes : undefined;
      const start = words[slot + PLACE] >> KEY_LENGTH_BITS;
      if (bytes !== undefined) seen |= bytes[start] | bytes[start + (length >> 1)] | bytes[start + length - 1];
    }
    sink[0] = seen;
  }

  /** `entry` is the newest that the stamp's tables have of the key, and has just been found. */
  keep(stamp: number, key: Uint8Array, length: number, hash: number, entry: Entry): void {
    const serial = this.#pages.serialOf(entry.valueRegion);
    const { valueStart } = entry;
    const fits = length <= MAX_KEY_BYTES && valueStart <= MAX_WORD >> KEY_LENGTH_BITS;
    if (!fits || serial === 0 || serial > MAX_WORD || stamp > MAX_WORD) return;
    if (this.#slotCount < this.#mostSlots) this.#growIfDue();
    if (this.#slotCount === 0) return;
    const words = this.#words;
    const bytes = this.#bytes;
    const slot = (hash & (this.#slotCount - 1)) * SLOT_WORDS;
    this.#tags[hash & (this.#slotCount - 1)] = hash >>> 24;
    this.#sequences[slot >> 1] = entry.sequence;
    words[slot + STAMP] = stamp;
    words[slot + PAGE] = serial;
    words[slot + PLACE] = (valueStart << KEY_LENGTH_BITS) | length;
    words[slot + VALUE_LENGTH] = entry.isTombstone ? -1 : entry.valueEnd - valueStart;
    for (let i = 0, at = slot * 4 + KEY_AT; i < length; i++) bytes[at + i] = key[i];
  }

  /** Forgets all, and frees its memory. */
  clear(): void {
    this.#resize(0);
  }

  #growIfDue(): void {
    if (++this.#keptSinceGrowth * 2 < Math.max(this.#slotCount, FIRST_SLOTS)) return;
    this.#resize(Math.min(Math.max(this.#slotCount * 4, FIRST_SLOTS), this.#mostSlots));
  }

  #resize(slotCount: number): void {
    const memory = new ArrayBuffer(slotCount * SLOT_BYTES);
    const tags = new Uint8Array(slotCount);
    this.#pages.setAside((slotCount - this.#slotCount) * (SLOT_BYTES + 1));
    this.#tags = tags;
    this.#bytes = new Uint8Array(memory);
    this.#words = new Int32Array(memory);
    this.#sequences = new Float64Array(memory);
    this.#slotCount = slotCount;
    this.#keptSinceGrowth = 0;
  }
}
