import { checkOptionNames } from '#kv';
import { type Clauses, NO_CLAUSES, clausesIgnoringCase } from '../../execute/clauses.js';
import { checkRowCount } from '../../execute/execution.js';
import type { Variables } from '../../expression/expression.js';
import type { FilterNode } from '../../filter/tree.js';
import type { FindOptions } from '../../types/index.js';
import { parseHint } from './hint.js';
import { parseProjection } from './projection.js';
import { parseSort } from './sort.js';
import { variablesOf } from './variables.js';
import { checkFlag } from './filtered-writes.js';

const NAMES = ['sort', 'skip', 'limit', 'projection', 'hint', 'let', 'ignoreCase'];

/** What `find` is asked for. `most` bounds the limit. */
export function findClauses(
  filterWith: (variables?: Variables) => FilterNode,
  options: object | undefined,
  most: number,
): Clauses {
  if (options === undefined) return { ...NO_CLAUSES, filter: filterWith(), limit: most };
  checkOptionNames(options, NAMES);
  const { sort, skip, limit, projection, hint, ignoreCase = false } = options as FindOptions;
  const variables = variablesOf(options);
  const filter = filterWith(variables);
  const ignoresCase = checkFlag('ignoreCase', ignoreCase);
  const clauses = {
    filter,
    sortKeys: parseSort(sort),
    skip: checkRowCount('skip', skip ?? 0),
    limit: Math.min(limitOf(limit ?? 0), most),
    ...parseProjection(projection, { filter: () => filter, ignoresCase, variables }),
    hint: hint === undefined ? undefined : parseHint(hint),
    isUnordered: false,
  };
  return ignoresCase ? clausesIgnoringCase(clauses) : clauses;
}

/** As in MongoDB, 0 means no limit, and a negative limit counts as its size. */
function limitOf(limit: number): number {
  if (limit === 0) return Infinity;
  return checkRowCount('limit', Number.isInteger(limit) ? Math.abs(limit) : limit);
}
