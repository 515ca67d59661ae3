import { isFields } from '../value/path.js';
import { ValueMap } from '../value/value-map.js';
import type { Fields, Value } from '../value/value.js';
import { checkLength, isNullish, needs } from './checks.js';
import type { Compiler, Operand } from './expression.js';

/** Folds the values of a group, or of an array, into one. */
export interface Accumulator {
  add(value: Operand): void;
  result(): Value;
}

type Compare = Compiler['compare'];

/** Adds numbers and ignores all else. Like MongoDB it carries the rounding error along, so that ten times 0.1 is 1. */
class Sum implements Accumulator {
  protected count = 0;
  #sum = 0;
  #error = 0;

  add(value: Operand): void {
    if (typeof value !== 'number') return;
    const sum = this.#sum + value;
    this.#error += Math.abs(this.#sum) >= Math.abs(value) ? this.#sum - sum + value : value - sum + this.#sum;
    this.#sum = sum;
    this.count++;
  }

  result(): number | null {
    return Number.isFinite(this.#sum) ? this.#sum + this.#error : this.#sum;
  }
}

class Mean extends Sum {
  override result(): number | null {
    return this.count === 0 ? null : (super.result() as number) / this.count;
  }
}

/** Welford's method, which loses no precision to a large mean. */
class Deviation implements Accumulator {
  readonly #lostDegrees: number;
  #count = 0;
  #mean = 0;
  #squares = 0;

  constructor(of: 'population' | 'sample') {
    this.#lostDegrees = of === 'sample' ? 1 : 0;
  }

  add(value: Operand): void {
    if (typeof value !== 'number') return;
    const distance = value - this.#mean;
    this.#mean += distance / ++this.#count;
    this.#squares += distance * (value - this.#mean);
  }

  result(): Value {
    const degrees = this.#count - this.#lostDegrees;
    return degrees > 0 ? Math.sqrt(this.#squares / degrees) : null;
  }
}

/** Keeps the value that comes first in an order, ignoring null and missing fields. */
class Extreme implements Accumulator {
  readonly #compare: Compare;
  #best: Value = null;

  constructor(compare: Compare) {
    this.#compare = compare;
  }

  add(value: Operand): void {
    if (!isNullish(value) && (this.#best === null || this.#compare(value, this.#best) < 0)) this.#best = value;
  }

  result(): Value {
    return this.#best;
  }
}

class First implements Accumulator {
  #first: Operand;

  add(value: Operand): void {
    if (this.#first === undefined) this.#first = value ?? null;
  }

  result(): Value {
    return this.#first ?? null;
  }
}

class Last implements Accumulator {
  #last: Operand;

  add(value: Operand): void {
    this.#last = value;
  }

  result(): Value {
    return this.#last ?? null;
  }
}

class List implements Accumulator {
  readonly #values: Value[] = [];

  add(value: Operand): void {
    if (value !== undefined) checkLength('$push', this.#values.push(value));
  }

  result(): Value {
    return this.#values;
  }
}

/** Gives its values in their sort order, so that the result does not depend on the order of reading. */
class DistinctValues implements Accumulator {
  readonly #values = new ValueMap(() => undefined);

  add(value: Operand): void {
    if (value !== undefined) this.#values.obtain(value);
  }

  result(): Value {
    return this.#values.sortedEntries().map(([value]) => value);
  }
}

class MergedObject implements Accumulator {
  readonly #merged: Fields = {};

  add(value: Operand): void {
    if (isFields(value)) Object.assign(this.#merged, value);
    else if (!isNullish(value)) throw needs('$mergeObjects', 'objects', value);
  }

  result(): Value {
    return this.#merged;
  }
}

/** MongoDB's accumulators that take one expression. */
export const ACCUMULATORS: Readonly<Record<string, (compare: Compare) => Accumulator>> = {
  $sum: () => new Sum(),
  $avg: () => new Mean(),
  $min: (compare) => new Extreme(compare),
  $max: (compare) => new Extreme((a, b) => compare(b, a)),
  $stdDevPop: () => new Deviation('population'),
  $stdDevSamp: () => new Deviation('sample'),
  $first: () => new First(),
  $last: () => new Last(),
  $push: () => new List(),
  $addToSet: () => new DistinctValues(),
  $mergeObjects: () => new MergedObject(),
};
