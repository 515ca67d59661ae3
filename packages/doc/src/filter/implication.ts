import { isDeepStrictEqual } from 'node:util';
import { compareValues } from '../value/compare.js';
import { rankOf } from '../value/tags.js';
import { caseRuleOf } from './ignore-case.js';
import { valueTest } from './predicate.js';
import { isSameTest } from './same.js';
import type { FilterNode, Test } from './tree.js';

/** The types whose names each stand for all the values of a rank. */
const WHOLE_TYPES: readonly string[] = ['number', 'string', 'date', 'bool', 'binData', 'object'];

/** True only if every document that matches `given` matches `wanted`. False means that this could not be shown. */
export function implies(given: FilterNode, wanted: FilterNode): boolean {
  if (wanted.kind === 'and') return wanted.children.every((child) => implies(given, child));
  if (given.kind === 'or') return given.children.every((child) => implies(child, wanted));
  if (wanted.kind === 'or' && wanted.children.some((child) => implies(given, child))) return true;
  if (given.kind === 'and') return given.children.some((child) => implies(child, wanted));
  if (given.kind === 'not') return wanted.kind === 'not' && implies(wanted.child, given.child);
  // No condition implies a negation, since an array may hold both what is asked for and what is ruled out.
  if (given.kind !== 'condition' || wanted.kind !== 'condition') return false;
  return (
    given.steps[0] === wanted.steps[0] &&
    isDeepStrictEqual(given.steps, wanted.steps) &&
    testImplies(given.test, wanted.test)
  );
}

/** Whether each value that passes `given` passes `wanted`. */
function testImplies(given: Test, wanted: Test): boolean {
  if (isSameTest(given, wanted)) return true;
  if (wanted.operator === '$exists') return !valueTest(given)(undefined);
  // These two are not asked of an array's elements, as the others are.
  if (wanted.operator === '$size' || wanted.operator === '$elemMatch') return false;
  if (caseRuleOf(given) === 'folded' && caseRuleOf(wanted) === 'exact') return false;
  if (given.operator === '$in') {
    const passes = valueTest(wanted);
    return given.values.every((value) => passes(value) && (value !== null || passes(undefined)));
  }
  if (!('value' in given)) return false;
  if (wanted.operator === '$type') {
    return valueTest({ ...wanted, types: wanted.types.filter((type) => WHOLE_TYPES.includes(type)) })(given.value);
  }
  if (!('value' in wanted) || given.ignoresCase !== wanted.ignoresCase) return false;
  const isLowerBound = given.operator.startsWith('$gt');
  if (isLowerBound !== wanted.operator.startsWith('$gt') || rankOf(given.value) !== rankOf(wanted.value)) return false;
  const margin = compareValues(given.value, wanted.value) * (isLowerBound ? 1 : -1);
  return margin > 0 || (margin === 0 && (wanted.operator.endsWith('e') || !given.operator.endsWith('e')));
}
