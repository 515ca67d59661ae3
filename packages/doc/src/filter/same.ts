// Whether two filters are written alike. A plain deep comparison will not do: to a filter, the order of an object's
// fields is part of its value.
import { isDeepStrictEqual } from 'node:util';
import { compareValues } from '../value/compare.js';
import type { FilterNode, Test } from './tree.js';

/** True only if they match the same documents at any time, and so never for an expression, which may read the clock. */
export function isSameFilter(a: FilterNode, b: FilterNode): boolean {
  if (a.kind === 'expression') return false;
  if (a.kind === 'not') return b.kind === 'not' && isSameFilter(a.child, b.child);
  if (a.kind !== 'condition') return b.kind === a.kind && areSame(a.children, b.children, isSameFilter);
  return b.kind === 'condition' && areSame(a.steps, b.steps, Object.is) && isSameTest(a.test, b.test);
}

export function isSameTest(a: Test, b: Test): boolean {
  if (a.operator !== b.operator) return false;
  if ('values' in a && 'values' in b) {
    const isAskedAlike = a.ignoresCase === b.ignoresCase && a.isContainment === b.isContainment;
    return isAskedAlike && areSame(a.values, b.values, (x, y) => compareValues(x, y) === 0);
  }
  if ('value' in a && 'value' in b) return a.ignoresCase === b.ignoresCase && compareValues(a.value, b.value) === 0;
  if ('filter' in a && 'filter' in b) return a.ofObjects === b.ofObjects && isSameFilter(a.filter, b.filter);
  return isDeepStrictEqual(a, b);
}

function areSame<T>(a: readonly T[], b: readonly T[], isSame: (a: T, b: T) => boolean): boolean {
  return a.length === b.length && a.every((each, i) => isSame(each, b[i]));
}
