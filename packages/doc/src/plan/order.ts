import { inspect } from 'node:util';
import { type DocumentId, compareIds } from '../codec/id.js';
import type { Value } from '../value/value.js';
import { someAtPath } from '../value/path.js';
import type { FieldValues } from '../filter/predicate.js';
import type { Field } from '../filter/tree.js';
import { compareValues } from '../value/compare.js';
import { parseQueryPath } from '../value/envelope-paths.js';
import { foldCase } from '../value/fold-case.js';
import { invalidQuery } from '../value/invalid-query.js';

export type Sign = 1 | -1;

export interface SortKey extends Field {
  readonly sign: Sign;
  /** Strings sort by their case foldings. */
  readonly ignoresCase?: boolean;
  /** For the planner: no match has a string there. */
  readonly isCaseless?: boolean;
}

/** A total order: by the keys, and then by `_id`. */
export interface Order {
  readonly keys: readonly SortKey[];
  /** 0 leaves ties in any order. It is only for a request of one row, where any of them will do. */
  readonly idSign: Sign | 0;
}

/** A place in an order: the results of `sortValue` for its keys, and an id. */
export interface Position {
  readonly values: FieldValues;
  readonly id: DocumentId;
}

export const BY_ID: Order = { keys: [], idSign: 1 };

export function sortKey(path: string, direction: unknown): SortKey {
  if (direction !== 'asc' && direction !== 'desc') {
    throw invalidQuery(`A sort direction is 'asc' or 'desc', not ${inspect(direction)}.`);
  }
  return { path, steps: parseQueryPath(path), sign: direction === 'asc' ? 1 : -1 };
}

export function orderOf(keys: readonly SortKey[]): Order {
  if (keys.length === 0) return BY_ID;
  const idAt = keys.findIndex(({ path, ignoresCase }) => path === '_id' && !ignoresCase);
  return idAt < 0 ? { keys, idSign: keys.at(-1)!.sign } : { keys: keys.slice(0, idAt), idSign: keys[idAt].sign };
}

/** What a stable sort makes of documents that come by their ids. */
export function orderKeepingTies(keys: readonly SortKey[]): Order {
  return orderOf([...keys, sortKey('_id', 'asc')]);
}

/**
 * What a document sorts by, given the value of the key's first step: of an array, the element that comes first in the
 * key's direction. Undefined stands for an empty array, which MongoDB puts below null.
 */
export function sortValue(given: Value | undefined, { steps, sign, ignoresCase }: SortKey): Value | undefined {
  const top = ignoresCase ? foldCase(given) : given;
  if (steps.length === 1 && !Array.isArray(top)) return top ?? null;
  let best: Value | undefined = null;
  let isFirst = true;
  someAtPath(top, steps, 1, (found = null) => {
    for (const value of !Array.isArray(found) ? [found] : found.length > 0 ? found : [undefined]) {
      if (isFirst || compareSortValues(value, best) * sign < 0) best = value;
      isFirst = false;
    }
    return false;
  });
  return best;
}

/** Compares the results of `sortValue` for the first `count` keys. */
export function compareByKeys(a: FieldValues, b: FieldValues, keys: readonly SortKey[], count = keys.length): number {
  for (let i = 0; i < count; i++) {
    const order = compareSortValues(a[i], b[i]);
    if (order !== 0) return order * keys[i].sign;
  }
  return 0;
}

export function comparePositions(a: Position, b: Position, { keys, idSign }: Order): number {
  return compareByKeys(a.values, b.values, keys) || compareIds(a.id, b.id) * idSign;
}

function compareSortValues(a: Value | undefined, b: Value | undefined): number {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  if (a === undefined || b === undefined) return Number(b === undefined) - Number(a === undefined);
  return compareValues(a, b);
}
