import type { Variables } from '../expression/expression.js';
import { parseObjectFilter } from './object-parser.js';
import { parseTextFilter } from './text-parser.js';
import { EVERYTHING, type FilterNode } from './tree.js';
import { BoundFilter } from './where.js';

export type { FilterNode };

/** Checks a filter in any of its forms. No filter at all matches everything. */
export function parseFilter(filter: unknown, variables?: Variables): FilterNode {
  if (filter === undefined) return EVERYTHING;
  if (typeof filter === 'string') return parseTextFilter([filter], []);
  return filter instanceof BoundFilter ? filter.node : parseObjectFilter(filter, 1, variables);
}
