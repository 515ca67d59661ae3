import type { View } from '../catalog/view.js';
import { type Route, isCovered } from '../plan/route.js';
import { type Execution, type Request, type RowVisitor, executionOf } from './execution.js';
import type { Meter } from './meter.js';

/** How a query runs. */
export interface Explanation {
  /** `'ids'` reads documents by `_id` or by a range of it. `'union'` reads each branch of an `$or` in its own way. */
  strategy: 'scan' | 'ids' | 'index' | 'union';
  /** The index that is read, or the first of a union. */
  index: string | null;
  indexes: string[];
  /** The index alone answers the query, without its documents. */
  covered: boolean;
  /** The matches are gathered and sorted, since nothing gives them in the order of `sortBy`. */
  sortInMemory: boolean;
  /** Some of the filter is checked on each candidate, since the keys that are read do not settle it. */
  residualFilter: boolean;
}

/** How a query ran, and what it read. The counts take in the plans that were tried and given up. */
export interface Analysis extends Explanation {
  /** Entries of indexes. */
  entriesRead: number;
  documentsRead: number;
  /** Deleted or superseded entries that were stepped over. */
  entriesSkipped: number;
  returned: number;
}

export interface ExplainOptions {
  /** Runs the query, and counts what it reads. */
  analyze?: boolean;
}

/** The race is stopped this often, to see whether it is decided. */
const WORK_PER_LOOK = 256;

/** Names the best index that fits, even where a scan may overtake it. It runs the query only as far as that takes. */
export function explain(view: View, request: Request): Explanation {
  const execution = executionOf(view, request);
  if (execution === undefined) return nothingToRead();
  execution.preferIndexes();
  if (!execution.isDecided) {
    const rows = execution.open();
    try {
      do execution.meter.allow(WORK_PER_LOOK);
      while (rows.next() !== undefined && !execution.isDecided);
    } finally {
      rows.close();
    }
  }
  return explanationOf(execution.route, request);
}

/** Runs the query, reading each row as `visit` does. */
export function analyze(view: View, request: Request, visit: RowVisitor<unknown>): Analysis {
  const execution = executionOf(view, request);
  if (execution === undefined) {
    return { ...nothingToRead(), entriesRead: 0, documentsRead: 0, entriesSkipped: 0, returned: 0 };
  }
  const rows = execution.open();
  let returned = 0;
  try {
    for (let row; (row = rows.next()); returned++) visit(row, execution);
  } finally {
    rows.close();
  }
  return analysisOf(execution, returned);
}

/** For an execution whose rows are closed. */
export function analysisOf({ route, request, meter }: Execution, returned: number): Analysis {
  return { ...explanationOf(route, request), ...countsOf(meter), returned };
}

function countsOf({
  entriesRead,
  documentsRead,
  entriesSkipped,
}: Meter): Omit<Analysis, keyof Explanation | 'returned'> {
  return { entriesRead, documentsRead, entriesSkipped };
}

function explanationOf(route: Route, request: Request): Explanation {
  const { legs, residual, sortedKeys } = route;
  const { index, boundFields } = legs[0].access;
  const indexes = [...new Set(legs.flatMap(({ access }) => access.index?.name ?? []))];
  return {
    strategy: legs.length > 1 ? 'union' : index ? 'index' : boundFields > 0 ? 'ids' : 'scan',
    index: indexes[0] ?? null,
    indexes,
    covered: isCovered(route, request),
    sortInMemory: sortedKeys < (request.order?.keys.length ?? 0),
    residualFilter: residual.length > 0 || legs.some(({ access }) => access.unmet.length > 0),
  };
}

function nothingToRead(): Explanation {
  return { strategy: 'scan', index: null, indexes: [], covered: false, sortInMemory: false, residualFilter: false };
}
