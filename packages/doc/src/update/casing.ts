import { ignoringCase } from '../filter/ignore-case.js';
import type { FilterNode } from '../filter/tree.js';
import { foldCase } from '../value/fold-case.js';
import type { Value } from '../value/value.js';

/** How an update's operators see the case of strings when they compare. What they store stays as it is written. */
export interface Casing {
  comparand(value: Value): Value;
  filter(node: FilterNode): FilterNode;
}

const EXACT: Casing = { comparand: (value) => value, filter: (node) => node };

export function casingOf({ ignoresCase }: { readonly ignoresCase?: boolean }): Casing {
  return ignoresCase ? { comparand: foldCase, filter: ignoringCase } : EXACT;
}
