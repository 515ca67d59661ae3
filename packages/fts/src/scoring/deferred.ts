import type { Collector } from './collector.js';

const BATCH_CANDIDATES = 1024;

/**
 * Puts off a costly test, such as one that reads the document, and then takes a batch of candidates best first. Tested
 * as they come, many would pass only to be pushed out by better ones.
 */
export class Deferred {
  readonly #collector: Collector;
  readonly #passes: (number: number) => boolean;
  #candidates: { number: number; score: number }[] = [];

  constructor(collector: Collector, passes: (number: number) => boolean) {
    this.#collector = collector;
    this.#passes = passes;
  }

  add(number: number, score: number): void {
    if (this.#candidates.push({ number, score }) === BATCH_CANDIDATES) this.flush();
  }

  flush(): void {
    const collector = this.#collector;
    for (const { number, score } of this.#candidates.sort((a, b) => b.score - a.score)) {
      if (score < collector.threshold) break;
      if (this.#passes(number)) collector.add(number, score);
    }
    this.#candidates = [];
  }
}
