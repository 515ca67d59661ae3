import { isFields } from '../value/path.js';
import { sizeOf } from '../value/size.js';
import { ValueMap } from '../value/value-map.js';
import type { Fields, Value } from '../value/value.js';
import { asArray, checkLength, isNullish, needs } from './checks.js';
import type { Collation, Operand } from './expression.js';

/** Folds the values of a group, or of an array, into one. */
export interface Accumulator {
  add(value: Operand): void;
  result(): Value;
  /** False if what it has been given might give another result in another order. Only sums tell. */
  readonly isOrderFree?: boolean;
  /** If the result is these values in order. A caller that must pause can then sort them itself. */
  readonly distinct?: ValueMap<void>;
}

/** Is told by how many bytes the values that an accumulator keeps have grown, or shrunk. */
export type Hold = (bytes: number) => void;

/** Adds numbers and ignores all else. Like MongoDB it carries the rounding error along, so that ten times 0.1 is 1. */
class Sum implements Accumulator {
  protected count = 0;
  #sum = 0;
  #error = 0;
  /** The sum of the numbers' sizes. */
  #magnitude = 0;
  #leastFraction = Infinity;

  /**
   * Each number is a multiple of `unit`, and so is each rounding error, which is below 2 ** -53 of the magnitude. While
   * the errors come to fewer than 2 ** 53 units they add up exactly, and the result is the true sum, rounded once.
   */
  get isOrderFree(): boolean {
    const unit = Math.min(1, this.#leastFraction * 2 ** -53);
    return this.count * this.#magnitude < unit * 2 ** 104;
  }

  add(value: Operand): void {
    if (typeof value !== 'number') return;
    const sum = this.#sum + value;
    this.#error += Math.abs(this.#sum) >= Math.abs(value) ? this.#sum - sum + value : value - sum + this.#sum;
    this.#sum = sum;
    this.#magnitude += Math.abs(value);
    if (!Number.isInteger(value)) this.#leastFraction = Math.min(this.#leastFraction, Math.abs(value));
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

/** Keeps one value, until another is to replace it. */
class Chosen implements Accumulator {
  readonly #replaces: (value: Value, chosen: Operand) => boolean;
  readonly #hold: Hold;
  #chosen: Operand;
  #bytes = 0;

  constructor(replaces: (value: Value, chosen: Operand) => boolean, hold: Hold) {
    this.#replaces = replaces;
    this.#hold = hold;
  }

  add(value: Operand = null): void {
    if (!this.#replaces(value, this.#chosen)) return;
    const bytes = sizeOf(value);
    this.#hold(bytes - this.#bytes);
    this.#bytes = bytes;
    this.#chosen = value;
  }

  result(): Value {
    return this.#chosen ?? null;
  }
}

function extreme(sign: 1 | -1): (hold: Hold, collation: Collation) => Accumulator {
  return (hold, { compare }) =>
    new Chosen((value, chosen) => value !== null && (chosen === undefined || compare(value, chosen) * sign > 0), hold);
}

const isFirst = (_: Value, chosen: Operand): boolean => chosen === undefined;
const always = (): boolean => true;

class List implements Accumulator {
  readonly #values: Value[] = [];
  readonly #hold: Hold;

  constructor(hold: Hold) {
    this.#hold = hold;
  }

  add(value: Operand): void {
    if (value === undefined) return;
    // An array grows by half at a time, and is copied when it does.
    this.#hold(sizeOf(value) + (this.#values.length === 0 ? 160 : 8));
    checkLength('$push', this.#values.push(value));
  }

  result(): Value {
    return this.#values;
  }
}

/** Gives its values in their sort order, so that the result does not depend on the order of reading. */
class DistinctValues implements Accumulator {
  readonly distinct: ValueMap<void>;

  constructor(hold: Hold) {
    hold(ValueMap.EMPTY_BYTES);
    this.distinct = new ValueMap((value) => hold(ValueMap.bytesOfEntry(value)));
  }

  add(value: Operand): void {
    if (value !== undefined) this.distinct.obtain(value);
  }

  result(): Value {
    return this.distinct.sortedEntries().map(([value]) => value);
  }
}

/** Of values that differ only in case, it keeps the first. */
class CaseBlindValues implements Accumulator {
  readonly #firsts: ValueMap<Value[]>;
  readonly #collation: Collation;

  constructor(hold: Hold, collation: Collation) {
    hold(ValueMap.EMPTY_BYTES);
    this.#collation = collation;
    this.#firsts = new ValueMap<Value[]>((folded) => {
      hold(2 * ValueMap.bytesOfEntry(folded));
      return [];
    });
  }

  add(value: Operand): void {
    if (value === undefined) return;
    const first = this.#firsts.obtain(this.#collation.comparand(value));
    if (first.length === 0) first.push(value);
  }

  result(): Value {
    return this.#firsts.sortedEntries().map(([, [first]]) => first);
  }
}

function distinctValues(hold: Hold, collation: Collation): Accumulator {
  return collation.ignoresCase ? new CaseBlindValues(hold, collation) : new DistinctValues(hold);
}

/** Takes arrays, and hands their elements on. */
function ofElements(name: string, inner: Accumulator): Accumulator {
  return {
    add(array) {
      if (array !== undefined) for (const element of asArray(name, array)) inner.add(element);
    },
    result: () => inner.result(),
    distinct: inner.distinct,
  };
}

class MergedObject implements Accumulator {
  readonly #merged: Fields = {};
  readonly #hold: Hold;

  constructor(hold: Hold) {
    this.#hold = hold;
  }

  add(value: Operand): void {
    if (isNullish(value)) return;
    if (!isFields(value)) throw needs('$mergeObjects', 'objects', value);
    const merged = this.#merged;
    for (const name of Object.keys(value)) {
      this.#hold(sizeOf(value[name]) + (Object.hasOwn(merged, name) ? -sizeOf(merged[name]) : 2 * sizeOf(name)));
      merged[name] = value[name];
    }
  }

  result(): Value {
    return this.#merged;
  }
}

/** MongoDB's accumulators that take one expression. */
export const ACCUMULATORS: Readonly<Record<string, (hold: Hold, collation: Collation) => Accumulator>> = {
  $sum: () => new Sum(),
  $avg: () => new Mean(),
  $min: extreme(-1),
  $max: extreme(1),
  $stdDevPop: () => new Deviation('population'),
  $stdDevSamp: () => new Deviation('sample'),
  $first: (hold) => new Chosen(isFirst, hold),
  $last: (hold) => new Chosen(always, hold),
  $push: (hold) => new List(hold),
  $addToSet: distinctValues,
  $concatArrays: (hold) => ofElements('$concatArrays', new List(hold)),
  $setUnion: (hold, collation) => ofElements('$setUnion', distinctValues(hold, collation)),
  $mergeObjects: (hold) => new MergedObject(hold),
};
