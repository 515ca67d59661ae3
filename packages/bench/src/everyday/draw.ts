import { randomNumbers, skewedRank } from '../harness/random.js';
import { words } from '../suites/doc/data.js';

const EPOCH_MS = Date.UTC(2024, 0, 1);

export const VOCABULARY: string[] = words(5000, 6, 5);

/** Scatters 32-bit numbers, and maps no two to the same. */
function scatter(number: number): number {
  let bits = Math.imul(number ^ (number >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

const hex = (number: number): string => scatter(number).toString(16).padStart(8, '0');

/** The id of a collection's nth document. Ids are in no order, and all different. */
export const idOf = (n: number): string => hex(n + 1) + hex(~n) + hex(n ^ 0x5bd1e995);

/** The nth document is made a second after the one before, so that no sort by time has ties. */
export const timeOf = (n: number): number => EPOCH_MS + Math.floor(n) * 1000;

/** The usual history deletes these documents. */
export const isDoomed = (n: number): boolean => n % 10 === 3;

/** Random choices that depend only on a seed. */
export class Draw {
  readonly #random: () => number;

  constructor(seed: number) {
    this.#random = randomNumbers(scatter(seed));
  }

  below(count: number): number {
    return Math.floor(this.#random() * count);
  }

  /** Low numbers come most often, by Zipf's law. */
  skewed(count: number): number {
    return skewedRank(count, this.#random);
  }

  /** Picks one of `count` documents that the usual history keeps. */
  survivor(count: number): number {
    const n = this.below(count);
    return isDoomed(n) ? n - 1 : n;
  }

  text(length: number): string {
    return Array.from({ length }, () => VOCABULARY[this.skewed(VOCABULARY.length)]).join(' ');
  }
}

export function times<T>(length: number, make: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => make(index));
}
