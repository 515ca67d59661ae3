// One figure over a field of the matches.
import type { View } from '../catalog/view.js';
import { type Field, allOf, condition, not } from '../filter/tree.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { mayHoldArrays } from '../plan/access.js';
import { BY_ID, type Sign, type SortKey } from '../plan/order.js';
import { serves, sourcesOf } from '../plan/sources.js';
import type { Value } from '../value/value.js';
import { type Request, executionOf, visitRows } from './execution.js';
import { KeyScan, type KeyScanOptions, coveringAccess, inOrderOf } from './key-scan.js';
import { type Job, Meter, PAUSE, type Pause } from './meter.js';
import { compareValues } from '../value/compare.js';
import { foldCase } from '../value/fold-case.js';
import { forEachAtPath } from '../value/path.js';

const TYPES_BUT_NULL = ['number', 'string', 'object', 'array', 'binData', 'bool', 'date'] as const;

/** What a fold adds each document to, as the value of its path's first step. */
export interface Fold {
  add(top: Value | undefined): void;
  result(): Value;
  /** Whether what it has been given would give the same result in any order. One that has this has `reset` too. */
  readonly isOrderFree?: boolean;
  reset?(): void;
}

/** Gives what folding in the request's order does, since a sum of fractions depends on it and no index may change an answer. */
export function* fold(
  view: View,
  request: Request,
  name: string,
  figure: Fold,
  meter: Meter = new Meter(),
): Job<Value> {
  const asked = { ...request, names: [name] };
  if (figure.isOrderFree && request.order !== undefined && request.skip === 0 && request.limit === Infinity) {
    if (yield* foldInAnyOrder(view, asked, figure, meter)) return figure.result();
    figure.reset!();
  }
  yield* visitRows(view, asked, meter, (row, { selection }) => figure.add(row.comparands(selection!)[0]));
  return figure.result();
}

/**
 * The figure from the keys of an index alone, if they can give it. `figure` is given the values at the path's end.
 * `sign` is set for an extreme. It then serves only a field of arrays, since `forExtreme` does as well for the others.
 */
export function foldKeys(view: View, request: Request, key: Field, figure: Fold, sign?: Sign): Value | undefined {
  const paths = [key.path];
  const access = sign ? undefined : coveringAccess(view, request, paths);
  const options = sign ? extremesFirst(view, request, key, sign) : access && { access, paths };
  if (options === undefined) return undefined;
  const scan = new KeyScan(view, { ...request, order: undefined, names: [key.steps[0]] }, new Meter(), options);
  try {
    for (let step; (step = scan.next()) !== undefined;) {
      if (!step) return undefined;
      figure.add(scan.values[0]);
      if (sign) break;
      if (!figure.isOrderFree) return undefined;
    }
  } finally {
    scan.close();
  }
  return figure.result();
}

/** The entries of an array's elements that are not null, in the order of their values. */
function extremesFirst(view: View, request: Request, key: Field, sign: Sign): KeyScanOptions | undefined {
  const hasArrays = (index: OrderedIndex): boolean => mayHoldArrays(index, index.fields.indexOf(key.path));
  if (!view.collection?.orderedIndexes.some((index) => index.fields.includes(key.path) && hasArrays(index)))
    return undefined;
  const filter = condition({ path: key.path, steps: [] }, { operator: '$type', types: TYPES_BUT_NULL });
  const conjuncts = [condition(key, { operator: '$elemMatch', filter, ofObjects: false })];
  return inOrderOf(view, request, { path: key.path, sign }, { path: key.path, conjuncts });
}

/** Spares the sort. False as soon as the order turns out to matter. */
function* foldInAnyOrder(view: View, request: Request, figure: Fold, meter: Meter): Job<boolean> {
  const execution = executionOf(view, { ...request, order: undefined }, meter);
  if (execution === undefined) return true;
  const rows = execution.open();
  const isInOrder = (): boolean => request.order === BY_ID && execution.route.isComplete;
  const addRows = (): boolean | Pause => {
    for (let row; (row = rows.next()) !== undefined;) {
      if (row === PAUSE) return PAUSE;
      figure.add(row.comparands(execution.selection!)[0]);
      if (!figure.isOrderFree && !isInOrder()) return false;
    }
    return true;
  };
  try {
    for (;;) {
      const isDone = addRows();
      if (isDone !== PAUSE) return isDone;
      yield;
    }
  } finally {
    rows.close();
  }
}

/** The lowest value by its case folding, or under a descending key the highest. Case settles a tie. Nulls do not count. */
export function extremeIgnoringCase({ steps, sign }: SortKey): Fold {
  let best: Value = null;
  const consider = (value: Value | undefined = null): void => {
    if (value === null) return;
    const order = compareValues(foldCase(value), foldCase(best)) || compareValues(value, best);
    if (best === null || order * sign < 0) best = value;
  };
  return { add: (top) => forEachAtPath(top, steps, consider), result: () => best };
}

/**
 * A request for fewer rows that has the same lowest value, or under a descending key the same highest. Where an index
 * has the field, that is the first row in the field's order that is not null. An array may hold null beside its lowest.
 */
export function forExtreme({ collection }: View, request: Request, key: SortKey): Request {
  if (collection === undefined || request.skip > 0 || request.limit < Infinity) return request;
  if (key.path === '_id') return { ...request, order: { keys: [], idSign: key.sign }, limit: 1 };
  const first = { ...request, order: { keys: [key], idSign: 0 as const }, limit: 1 };
  const fields = sourcesOf(collection, request).indexes.flatMap((index) => {
    const fieldNumber = index.numericPaths.length === 0 ? index.fields.indexOf(key.path) : -1;
    return fieldNumber < 0 || !serves(index, [request.filter]) ? [] : { isPlain: !mayHoldArrays(index, fieldNumber) };
  });
  // Null is the lowest value, so going down it needs no filter.
  if (fields.length > 0 && key.sign < 0) return first;
  if (!fields.some(({ isPlain }) => isPlain)) return { ...request, order: undefined };
  return { ...first, filter: allOf([request.filter, not(condition(key, { operator: '$in', values: [null] }))]) };
}
