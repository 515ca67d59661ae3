import type { OpenCollection } from '../catalog/open-collection.js';
import { compareIdAt } from '../codec/id-bytes.js';
import { compareIds } from '../codec/id.js';
import { type FieldValues, slotOf } from '../filter/predicate.js';
import { type Order, type Position, type SortKey, compareByKeys, sortValue } from '../plan/order.js';
import { identityOf } from '../value/key-writer.js';
import { MAX_WHOLE_BYTES } from '../value/tags.js';
import type { Row } from './rows.js';
import { type Selection, select } from './selection.js';

/** Reads from rows what an order compares. */
export class SortValues {
  readonly #keys: readonly SortKey[];
  readonly #slots: number[];
  readonly #selection: Selection | undefined;
  readonly #values: FieldValues;

  constructor(collection: OpenCollection, { keys }: Order) {
    const names: string[] = [];
    this.#keys = keys;
    this.#slots = keys.map(({ steps }) => slotOf(names, steps[0]));
    this.#selection = keys.length > 0 ? select(collection, names) : undefined;
    this.#values = keys.map(() => null);
  }

  /** The next call reuses the array. */
  of(row: Row): FieldValues {
    if (this.#selection === undefined) return this.#values;
    const tops = row.comparands(this.#selection);
    for (let i = 0; i < this.#keys.length; i++) this.#values[i] = sortValue(tops[this.#slots[i]], this.#keys[i]);
    return this.#values;
  }
}

/** Whether a row with these sort values comes after a position. It reads the row's id only for a tie. */
export function isPast(row: Row, values: FieldValues, position: Position, { keys, idSign }: Order): boolean {
  const order = compareByKeys(values, position.values, keys);
  if (order !== 0) return order > 0;
  return (row.idSlice ? compareIdAt(row.idSlice(), position.id) : compareIds(row.id(), position.id)) * idSign > 0;
}

/** Whether an index that gives the order of the first `sortedKeys` keys may have these two rows in either order. */
export function isSameRun(a: FieldValues, b: FieldValues, { keys }: Order, sortedKeys: number): boolean {
  if (compareByKeys(a, b, keys, sortedKeys) === 0) return true;
  const [first, second] = [a[sortedKeys - 1] ?? null, b[sortedKeys - 1] ?? null];
  if (typeof first === 'number' || compareByKeys(a, b, keys, sortedKeys - 1) !== 0) return false;
  // A key holds an empty array as null, and only the start of a long value.
  return identityOf(first).slice(0, MAX_WHOLE_BYTES) === identityOf(second).slice(0, MAX_WHOLE_BYTES);
}
