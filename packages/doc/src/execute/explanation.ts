import type { Request } from '../plan/request.js';
import { type Route, isCovered } from '../plan/route.js';
import type { Execution } from './execution.js';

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

/** For an execution whose rows are closed. */
export function analysisOf(
  { route, request, meter }: Pick<Execution, 'route' | 'request' | 'meter'>,
  returned: number,
): Analysis {
  const { entriesRead, documentsRead, entriesSkipped } = meter;
  return { ...explanationOf(route, request), entriesRead, documentsRead, entriesSkipped, returned };
}

export function explanationOf(route: Route, request: Request): Explanation {
  const { legs, residual, sortedKeys } = route;
  const { index, boundFields } = legs[0].access;
  const indexes = [
    ...new Set(legs.flatMap(({ access }) => [access, ...access.partners]).flatMap((read) => read.index?.name ?? [])),
  ];
  return {
    strategy: legs.length > 1 ? 'union' : index ? 'index' : boundFields > 0 ? 'ids' : 'scan',
    index: indexes[0] ?? null,
    indexes,
    covered: isCovered(route, request),
    sortInMemory: sortedKeys < (request.order?.keys.length ?? 0),
    residualFilter: residual.length > 0 || legs.some(({ access }) => access.unmet.length > 0),
  };
}

export function nothingToRead(): Explanation {
  return { strategy: 'scan', index: null, indexes: [], covered: false, sortInMemory: false, residualFilter: false };
}
