import { checkOptionNames } from '#kv';
import { type Clauses, NO_CLAUSES, clausesIgnoringCase } from '../../execute/clauses.js';
import { checkRowCount } from '../../execute/execution.js';
import type { Variables } from '../../expression/expression.js';
import { parseFilter } from '../../filter/parse.js';
import type { FilterNode } from '../../filter/tree.js';
import type { FindOptions } from '../../types/index.js';
import { FILTER_OPTIONS, readFilterOptions } from './filter-options.js';
import { parseProjection } from './projection.js';
import { parseSort } from './sort.js';

const COUNT_OPTIONS = ['skip', 'limit', ...FILTER_OPTIONS];
const FIND_OPTIONS = ['sort', 'projection', ...COUNT_OPTIONS];

/** What `find` is asked for. `most` bounds the limit. */
export function findClauses(
  filterWith: (variables?: Variables) => FilterNode,
  options: object | undefined,
  most: number,
  known: readonly string[] = FIND_OPTIONS,
): Clauses {
  if (options === undefined) return { ...NO_CLAUSES, filter: filterWith(), limit: most };
  checkOptionNames(options, known);
  const { sort, skip, limit, projection } = options as FindOptions;
  const { ignoresCase, variables, hint } = readFilterOptions(options);
  const filter = filterWith(variables);
  const clauses = {
    filter,
    sortKeys: parseSort(sort),
    skip: checkRowCount('skip', skip ?? 0),
    limit: Math.min(limitOf(limit ?? 0), most),
    ...parseProjection(projection, { filter: () => filter, ignoresCase, variables }),
    hint,
    isUnordered: false,
  };
  return ignoresCase ? clausesIgnoringCase(clauses) : clauses;
}

export function countClauses(filter: unknown, options: object | undefined): Clauses {
  return findClauses((variables) => parseFilter(filter, variables), options, Infinity, COUNT_OPTIONS);
}

export function distinctClauses(filter: unknown, options: object | undefined): Clauses {
  return findClauses((variables) => parseFilter(filter, variables), options, Infinity, FILTER_OPTIONS);
}

/** As in MongoDB, 0 means no limit, and a negative limit counts as its size. */
function limitOf(limit: number): number {
  if (limit === 0) return Infinity;
  return checkRowCount('limit', Number.isInteger(limit) ? Math.abs(limit) : limit);
}
