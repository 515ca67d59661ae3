import { SORT_COST } from '../plan/costs.js';
import { Heap } from './heap.js';
import type { Meter } from './meter.js';

interface Chunk<Item> {
  readonly items: Item[];
  at: number;
}

/** One call sorts no more than this many items, so that a long sort can pause. */
const CHUNK_ITEMS = 2048;
const MIN_CHUNK_ITEMS = 32;

/** Sorts in short steps: chunks as they fill, and then their merge as items are taken. It keeps about twice `wanted`. */
export class Sorter<Item> {
  /** Once known: no item after this one is among the wanted. */
  cutoff: Item | undefined;
  readonly #compare: (a: Item, b: Item) => number;
  readonly #wanted: number;
  readonly #meter: Meter;
  readonly #chunkLength: number;
  readonly #chunks: Heap<Chunk<Item>>;
  #unsorted: Item[] = [];
  #sortedCount = 0;
  /** The best items so far, while a trim is under way. */
  #kept: Item[] = [];

  constructor(compare: (a: Item, b: Item) => number, wanted: number, meter: Meter) {
    this.#compare = compare;
    this.#wanted = wanted;
    this.#meter = meter;
    this.#chunkLength = Math.max(MIN_CHUNK_ITEMS, Math.min(wanted, CHUNK_ITEMS));
    this.#chunks = new Heap((a, b) => compare(a.items[a.at], b.items[b.at]) < 0);
  }

  /** How many items it keeps, until the first is taken. */
  get size(): number {
    return this.#sortedCount + this.#unsorted.length;
  }

  add(item: Item): void {
    this.#meter.work += SORT_COST;
    if (this.#wanted === 1) {
      if (this.cutoff === undefined || this.#compare(item, this.cutoff) < 0) this.#unsorted[0] = this.cutoff = item;
    } else if (this.#unsorted.push(item) >= this.#chunkLength) {
      this.seal();
    }
  }

  /** Call it before each `add`. False if it had to pause. */
  trim(): boolean {
    if (this.#sortedCount < 2 * this.#wanted) return true;
    const kept = this.#kept;
    while (kept.length < this.#wanted) {
      if (this.#meter.isSpent) return false;
      kept.push(this.take()!);
    }
    this.#chunks.items.length = 0;
    this.#chunks.push({ items: kept, at: 0 });
    this.#sortedCount = kept.length;
    this.#kept = [];
    this.cutoff = kept.at(-1);
    return true;
  }

  /** Call it after the last `add`. */
  seal(): void {
    if (this.#unsorted.length === 0) return;
    this.#sortedCount += this.#unsorted.length;
    this.#chunks.push({ items: this.#unsorted.sort(this.#compare), at: 0 });
    this.#unsorted = [];
  }

  /** The least item that is left. After the last, the sorter is as new. */
  take(): Item | undefined {
    const chunk = this.#chunks.top;
    if (chunk === undefined) {
      this.#sortedCount = 0;
      return (this.cutoff = undefined);
    }
    this.#meter.work++;
    const item = chunk.items[chunk.at++];
    if (chunk.at === chunk.items.length) this.#chunks.removeTop();
    else this.#chunks.sinkTop();
    return item;
  }
}
