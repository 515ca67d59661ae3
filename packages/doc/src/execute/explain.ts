import type { View } from '../catalog/view.js';
import { Execution, type Request } from './execution.js';

/** How a query would run now. */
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

export function explain({ reader, collection }: View, request: Request): Explanation {
  if (collection === undefined) {
    return { strategy: 'scan', index: null, indexes: [], covered: false, sortInMemory: false, residualFilter: false };
  }
  const { plan, isCovered } = new Execution(reader, collection, request);
  const [first] = plan.accesses;
  const indexes = [...new Set(plan.accesses.flatMap(({ index }) => index?.name ?? []))];
  return {
    strategy: plan.accesses.length > 1 ? 'union' : first.index ? 'index' : first.boundFields > 0 ? 'ids' : 'scan',
    index: indexes[0] ?? null,
    indexes,
    covered: isCovered,
    sortInMemory: plan.delivery.sortedKeys < (request.order?.keys.length ?? 0),
    residualFilter: plan.residual !== undefined,
  };
}
