/** Keys that lie in one piece of memory. Three more bytes must be readable past the end of each. */
export interface KeySlices {
  readonly view: DataView;
  readonly starts: Int32Array;
  readonly lengths: Int32Array;
}

/** Below this many, an insertion sort beats counting. */
const MIN_COUNTED = 40;
const WORD_BYTES = 4;
/** The rank, by length, of a key that goes on past the word in hand. */
const GOES_ON = WORD_BYTES + 1;

const counts = new Int32Array(256);

/** The positions of the keys in byte order. Equal keys keep the order that they had. */
export function sortKeys(keys: KeySlices): Int32Array {
  return new KeySort(keys).run();
}

/**
 * Sorts by the first word of the keys, then each stretch of equals by the next word, and so compares no two keys.
 * Each long loop has a function to itself: V8 compiles one while it runs, and would then stumble at the next in every call.
 */
class KeySort {
  readonly #keys: KeySlices;
  readonly #order: Int32Array;
  /** What each place of `#order` is being sorted by. */
  readonly #ranks: Int32Array;
  readonly #spareOrder: Int32Array;
  readonly #spareRanks: Int32Array;
  /** Triples of a stretch's start, its end, and how many bytes its keys are known to share. */
  readonly #pending: number[] = [];

  constructor(keys: KeySlices) {
    const count = keys.starts.length;
    const memory = new Int32Array(4 * count);
    this.#keys = keys;
    this.#order = memory.subarray(0, count);
    this.#ranks = memory.subarray(count, 2 * count);
    this.#spareOrder = memory.subarray(2 * count, 3 * count);
    this.#spareRanks = memory.subarray(3 * count);
    numberFromZero(this.#order);
  }

  run(): Int32Array {
    const pending = this.#pending;
    const order = this.#order;
    if (order.length > 1) pending.push(0, order.length, 0);
    while (pending.length > 0) {
      const depth = pending.pop()!;
      const end = pending.pop()!;
      const start = pending.pop()!;
      const hasEnds = this.#rankByWord(start, end, depth);
      this.#sort(start, end);
      this.#split(start, end, depth, hasEnds);
    }
    return order;
  }

  /** Pads keys with zeros. Tells whether any ends within the word. */
  #rankByWord(start: number, end: number, depth: number): boolean {
    const { view, starts, lengths } = this.#keys;
    const order = this.#order;
    const ranks = this.#ranks;
    let hasEnds = false;
    for (let i = start; i < end; i++) {
      const left = lengths[order[i]] - depth;
      if (left <= WORD_BYTES) hasEnds = true;
      if (left <= 0) ranks[i] = 0;
      else ranks[i] = view.getInt32(starts[order[i]] + depth) & (-1 << (8 * Math.max(0, WORD_BYTES - left)));
    }
    return hasEnds;
  }

  #split(start: number, end: number, depth: number, hasEnds: boolean): void {
    const ranks = this.#ranks;
    for (let next = start; next < end;) {
      let first = next++;
      while (next < end && ranks[next] === ranks[first]) next++;
      if (next - first === 1) continue;
      if (hasEnds) first = this.#putEndsFirst(first, next, depth);
      if (next - first > 1) this.#pending.push(first, next, depth + WORD_BYTES);
    }
  }

  /** Among equal words, the one that fewer bytes fill comes first. Returns where the keys that go on start. */
  #putEndsFirst(start: number, end: number, depth: number): number {
    const { lengths } = this.#keys;
    const ranks = this.#ranks;
    for (let i = start; i < end; i++) ranks[i] = Math.min(lengths[this.#order[i]] - depth, GOES_ON);
    this.#sort(start, end);
    let first = end;
    while (first > start && ranks[first - 1] === GOES_ON) first--;
    return first;
  }

  /** By unsigned rank. Keys often come in order, which costs one pass. */
  #sort(start: number, end: number): void {
    if (end - start < MIN_COUNTED) return this.#insert(start, end);
    const varyingBits = bitsToSortBy(this.#ranks, start, end);
    for (let shift = 0; shift < 32; shift += 8) if ((varyingBits >>> shift) & 0xff) this.#count(start, end, shift);
  }

  #insert(start: number, end: number): void {
    const order = this.#order;
    const ranks = this.#ranks;
    for (let i = start + 1; i < end; i++) {
      const rank = ranks[i];
      const position = order[i];
      let at = i;
      for (; at > start && ranks[at - 1] >>> 0 > rank >>> 0; at--) {
        ranks[at] = ranks[at - 1];
        order[at] = order[at - 1];
      }
      ranks[at] = rank;
      order[at] = position;
    }
  }

  /** A counting sort by one byte of the ranks. */
  #count(start: number, end: number, shift: number): void {
    counts.fill(0);
    this.#setAside(start, end, shift);
    turnCountsIntoPlaces(start);
    this.#putBack(start, end, shift);
  }

  #setAside(start: number, end: number, shift: number): void {
    const order = this.#order;
    const ranks = this.#ranks;
    const spareOrder = this.#spareOrder;
    const spareRanks = this.#spareRanks;
    for (let i = start; i < end; i++) {
      spareOrder[i] = order[i];
      counts[((spareRanks[i] = ranks[i]) >>> shift) & 0xff]++;
    }
  }

  #putBack(start: number, end: number, shift: number): void {
    const order = this.#order;
    const ranks = this.#ranks;
    const spareOrder = this.#spareOrder;
    const spareRanks = this.#spareRanks;
    for (let i = start; i < end; i++) {
      const at = counts[(spareRanks[i] >>> shift) & 0xff]++;
      ranks[at] = spareRanks[i];
      order[at] = spareOrder[i];
    }
  }
}

function numberFromZero(order: Int32Array): void {
  for (let i = 0; i < order.length; i++) order[i] = i;
}

function turnCountsIntoPlaces(start: number): void {
  for (let byte = 0, at = start; byte < 256; byte++) {
    const count = counts[byte];
    counts[byte] = at;
    at += count;
  }
}

/** Those in which the ranks differ, or none if they are in order. */
function bitsToSortBy(ranks: Int32Array, start: number, end: number): number {
  let varyingBits = 0;
  let isSorted = true;
  for (let i = start + 1; i < end; i++) {
    varyingBits |= ranks[i] ^ ranks[start];
    if (ranks[i - 1] >>> 0 > ranks[i] >>> 0) isSorted = false;
  }
  return isSorted ? 0 : varyingBits;
}
