// The accumulators that keep a few of a group's values: its first, last, lowest, highest or best by a sort.
import { sizeOf } from '../value/size.js';
import type { Value } from '../value/value.js';
import type { Accumulator, Hold } from '../expression/accumulators.js';
import type { Operand } from '../expression/expression.js';

/** Keeps the first `count` values in an order. Of equals, the one that came earlier is the first. */
export class Best implements Accumulator {
  readonly #count: number;
  readonly #compare: (a: Value, b: Value) => number;
  readonly #hold: Hold;
  readonly #values: Value[] = [];

  constructor(count: number, compare: (a: Value, b: Value) => number, hold: Hold) {
    this.#count = count;
    this.#compare = compare;
    this.#hold = hold;
  }

  add(value: Operand): void {
    if (value === undefined) return;
    this.#hold(sizeOf(value));
    if (this.#values.push(value) >= 2 * this.#count) this.#trim();
  }

  result(): Value[] {
    this.#trim();
    return this.#values;
  }

  #trim(): void {
    for (const dropped of this.#values.sort(this.#compare).splice(this.#count)) this.#hold(-sizeOf(dropped));
  }
}

/** Keeps the last `count` values. */
export class Latest implements Accumulator {
  readonly #count: number;
  readonly #hold: Hold;
  readonly #ring: Value[] = [];
  #seen = 0;

  constructor(count: number, hold: Hold) {
    this.#count = count;
    this.#hold = hold;
  }

  add(value: Operand = null): void {
    const at = this.#seen++ % this.#count;
    this.#hold(sizeOf(value) - (at < this.#ring.length ? sizeOf(this.#ring[at]) : 0));
    this.#ring[at] = value;
  }

  result(): Value[] {
    const oldest = this.#seen % this.#count;
    return [...this.#ring.slice(oldest), ...this.#ring.slice(0, oldest)];
  }
}
