import { inspect } from 'node:util';
import type { Scan, ScanRange } from '../api.js';
import { compareKeys, keyAfter, prefixEnd } from '../bytes/compare.js';
import { boundInput } from '../bytes/input.js';
import { VarveError } from '../errors.js';
import { checkOptionNames } from '../arguments.js';
import type { Bounds, Cursor, Reader } from '../ordered.js';

const RANGE_OPTIONS = ['gt', 'gte', 'lt', 'lte', 'prefix', 'reverse', 'limit'];
const HIGHER = 1;
const LOWER = -1;

/** Every given condition holds. */
function boundsOf({ gt, gte, lt, lte, prefix, reverse }: ScanRange): Bounds {
  let lower: Buffer | undefined = gte === undefined ? undefined : boundInput.copy(gte);
  let upper: Buffer | undefined = lt === undefined ? undefined : boundInput.copy(lt);
  if (gt !== undefined) lower = tighter(lower, keyAfter(boundInput.copy(gt)), HIGHER);
  if (lte !== undefined) upper = tighter(upper, keyAfter(boundInput.copy(lte)), LOWER);
  if (prefix !== undefined) {
    const start = boundInput.copy(prefix);
    lower = tighter(lower, start, HIGHER);
    upper = tighter(upper, prefixEnd(start), LOWER);
  }
  return { lower, upper, reverse };
}

function tighter(a: Buffer | undefined, b: Buffer | undefined, sign: number): Buffer | undefined {
  return a && (!b || compareKeys(a, b) * sign > 0) ? a : b;
}

/** Opens its cursor at once, so that it sees the state at the call, and closes it as the loop ends. */
export class ScanIterator<Item> implements Scan<Item> {
  readonly #cursor: Cursor;
  readonly #read: (cursor: Cursor) => Item;
  #left: number;

  constructor(reader: Reader, range: ScanRange, read: (cursor: Cursor) => Item) {
    checkOptionNames(range, RANGE_OPTIONS);
    const { limit = Infinity, reverse = false } = range;
    if (!(limit === Infinity || (Number.isInteger(limit) && limit >= 0))) {
      throw new VarveError('InvalidArgument', "A scan's limit must be a whole number, 0 or more.");
    }
    if (typeof reverse !== 'boolean')
      throw new VarveError('InvalidArgument', "A scan's reverse must be true or false.");
    this.#cursor = reader.cursor(boundsOf(range));
    this.#read = read;
    this.#left = limit;
  }

  next(): IteratorResult<Item, undefined> {
    let found = false;
    try {
      found = this.#left-- > 0 && this.#cursor.next();
    } finally {
      if (!found) this.#cursor.close();
    }
    return found ? { value: this.#read(this.#cursor), done: false } : { value: undefined, done: true };
  }

  return(): IteratorResult<Item, undefined> {
    this.#cursor.close();
    return { value: undefined, done: true };
  }

  [Symbol.iterator](): this {
    return this;
  }

  [inspect.custom](): string {
    return 'Scan {}';
  }

  [Symbol.dispose](): void {
    this.#cursor.close();
  }
}
