import { type View, liveCount } from '../catalog/view.js';
import type { DocumentId } from '../codec/id.js';
import { type FilterNode, conjunctsOf } from '../filter/tree.js';
import type { StoredDocument } from '../value/value.js';
import { type Execution, type Request, executionOf } from './execution.js';
import { type Job, Meter, PAUSE } from './meter.js';
import type { Row, Rows } from './rows.js';

export const NO_NAMES: readonly string[] = [];

export function documentOf(row: Row, { collection }: Execution): StoredDocument {
  return collection.codec.decode(row.id(), row.stored());
}

export function idOf(row: Row): DocumentId {
  return row.id();
}

/** Every match, in any order. */
export function allMatches(filter: FilterNode, names: readonly string[] = NO_NAMES): Request {
  return { filter, order: undefined, skip: 0, limit: Infinity, names };
}

/** How many rows a request has. */
export function* countMatches(
  view: View,
  { filter, skip, limit, hint }: Request,
  meter: Meter = new Meter(),
): Job<number> {
  if (conjunctsOf(filter).length === 0 && hint === undefined)
    return Math.max(0, Math.min(liveCount(view) - skip, limit));
  const execution = executionOf(
    view,
    { filter, order: undefined, skip: 0, limit: skip + limit, names: NO_NAMES, hint },
    meter,
  );
  if (execution === undefined) return 0;
  const rows = execution.open();
  const tally = { matches: 0 };
  try {
    while (!countRows(rows, tally)) yield;
  } finally {
    rows.close();
  }
  return Math.max(0, tally.matches - skip);
}

/** False if it had to pause. */
function countRows(rows: Rows, tally: { matches: number }): boolean {
  tally.matches += rows.skip?.(Infinity) ?? 0;
  for (; ; tally.matches++) {
    const row = rows.next();
    if (!row) return row !== PAUSE;
  }
}
