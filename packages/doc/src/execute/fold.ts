// One figure over a field of the matches.
import type { View } from '../catalog/view.js';
import { allOf, condition, not } from '../filter/tree.js';
import { mayHoldArrays } from '../plan/access.js';
import type { SortKey } from '../plan/order.js';
import { sourcesOf } from '../plan/sources.js';
import type { Value } from '../value/value.js';
import { type Request, visitRows } from './execution.js';
import { type Job, Meter } from './meter.js';

/** What a fold adds each document to, as the value of its path's first step. */
export interface Fold {
  add(top: Value | undefined): void;
  result(): Value;
}

/** Folds in the request's order, since a sum of fractions depends on it and no index may change an answer. */
export function* fold(
  view: View,
  request: Request,
  name: string,
  figure: Fold,
  meter: Meter = new Meter(),
): Job<Value> {
  yield* visitRows(view, { ...request, names: [name] }, meter, (row, { selection }) =>
    figure.add(row.comparands(selection!)[0]),
  );
  return figure.result();
}

/**
 * A request for fewer rows that has the same lowest value, or under a descending key the same highest. Where an index
 * shows that the field holds no arrays, that is the first row in the field's order that is not null.
 */
export function forExtreme({ collection }: View, request: Request, key: SortKey): Request {
  if (collection === undefined || request.skip > 0 || request.limit < Infinity) return request;
  if (key.path === '_id') return { ...request, order: { keys: [], idSign: key.sign }, limit: 1 };
  const isPlain = sourcesOf(collection, request).indexes.some((index) => {
    const fieldNumber = index.fields.indexOf(key.path);
    return fieldNumber >= 0 && !mayHoldArrays(index, fieldNumber) && index.numericPaths.length === 0;
  });
  if (!isPlain) return { ...request, order: undefined };
  const filter = allOf([request.filter, not(condition(key, { operator: '$in', values: [null] }))]);
  return { ...request, filter, order: { keys: [key], idSign: 0 }, limit: 1 };
}
