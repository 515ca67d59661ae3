// Reads a page by its position, from whichever end of the result is near.
import { type Aggregation, type Query, type Value, parsePath } from '#doc';
import type { Selection } from '../protocol.js';
import { type Fields, kindOf } from '../values/shown.js';
import type { Context } from './context.js';
import { queryOf, sourceOf } from './selection.js';

/** Stepping over this many rows costs less than counting the result. */
const NEAR_ROWS = 2500;

interface Range {
  skip: number;
  limit: number;
}

interface Page {
  documents: Fields[];
  hasMore: boolean;
  total?: number;
  /** This is what was run, for its plan. */
  source: Query | Aggregation;
}

export function pageAt(context: Context, selection: Selection, range: Range): Page {
  const mayBeNearEnd = selection.pipeline === undefined && range.skip > NEAR_ROWS;
  return (mayBeNearEnd ? fromEnd(context, selection, range) : undefined) ?? fromStart(context, selection, range);
}

function fromStart(context: Context, selection: Selection, { skip, limit }: Range): Page {
  // One row more than the page holds shows whether another page follows.
  const source = sourceOf(context, selection)
    .skip(skip)
    .limit(limit + 1);
  const documents = source.execute() as Fields[];
  const hasMore = documents.length > limit;
  const isPastEnd = documents.length === 0 && skip > 0;
  const total = hasMore || isPastEnd ? undefined : skip + documents.length;
  return { documents: documents.slice(0, limit), hasMore, total, source };
}

/** Gives undefined if the page is not near the end, or if the opposite order does not mirror it. */
function fromEnd(context: Context, selection: Selection, { skip, limit }: Range): Page | undefined {
  const { collection, filter, sort, descending } = selection;
  const total = queryOf(context, { collection, filter }).count();
  if (total - skip > NEAR_ROWS) return undefined;
  const opposite = { ...selection, sort: sort ?? '_id', descending: sort === undefined || !descending };
  const source = queryOf(context, opposite).limit(Math.max(0, total - skip));
  const tail = source.execute() as Fields[];
  // An array sorts upwards by its least element, and downwards by its greatest.
  const steps = parsePath(opposite.sort);
  if (tail.some((document) => meetsArray(document, steps))) return undefined;
  return { documents: tail.reverse().slice(0, limit), hasMore: tail.length > limit, total, source };
}

function meetsArray(value: Value | undefined, steps: readonly string[]): boolean {
  if (Array.isArray(value)) return true;
  if (value === undefined || steps.length === 0 || kindOf(value) !== 'object') return false;
  return meetsArray((value as Fields)[steps[0]], steps.slice(1));
}
