import type { Source, View } from '../catalog/view.js';
import type { StoredDocument, Value } from '../value/value.js';
import type { DocumentId } from '../codec/id.js';
import { parseFilter } from '../filter/parse.js';
import { forEachAtPath, parsePath } from '../value/path.js';
import { type FilterNode, conjunctsOf } from '../filter/tree.js';
import { type Execution, type Request, forEachRow, mapRows } from './execution.js';
import { BY_ID } from '../plan/order.js';
import type { Row } from './rows.js';
import { ValueMap } from '../value/value-map.js';

export function documentOf(row: Row, { collection }: Execution): StoredDocument {
  return collection.codec.decode(row.id(), row.stored());
}

export function idOf(row: Row): DocumentId {
  return row.id();
}

/** The ids of the first matches. */
export function matchingIds(view: View, filter: FilterNode, limit = Infinity, order = BY_ID): DocumentId[] {
  return mapRows(view, { filter, order, skip: 0, limit, names: [] }, idOf);
}

export function count(source: Source, given: unknown): number {
  const filter = parseFilter(given);
  return countMatches(source.view(), filter, Infinity);
}

/** Stops counting at `limit`. */
export function countMatches(view: View, filter: FilterNode, limit: number): number {
  if (conjunctsOf(filter).length === 0) return Math.min(view.count(), limit);
  let matches = 0;
  forEachRow(view, { filter, order: undefined, skip: 0, limit, names: [] }, () => void matches++);
  return matches;
}

/** In sort order. An array gives each of its elements, and a missing field nothing. */
export function distinct(source: Source, field: string, given: unknown): Value[] {
  const steps = parsePath(field);
  const request: Request = {
    filter: parseFilter(given),
    order: undefined,
    skip: 0,
    limit: Infinity,
    names: [steps[0]],
  };
  const seen = new ValueMap(() => undefined);
  const add = (value: Value | undefined): void => (value === undefined ? undefined : seen.obtain(value));
  forEachRow(source.view(), request, (row, { selection }) => forEachAtPath(row.values(selection!)[0], steps, add));
  return seen.sortedEntries().map(([value]) => value);
}
