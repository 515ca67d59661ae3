// When a join does better to ask the planner for each document than to find all that have its keys.
import type { ScopedView } from '../../catalog/view.js';
import { readyToRun } from '../../filter/ready.js';
import { type FilterNode, allOf, conjunctsOf, leavesOf, testedField } from '../../filter/tree.js';
import { indexAccesses, isNarrowed } from '../../plan/access.js';
import { serves } from '../../plan/sources.js';
import { type Plan, isLimitedOrCounted } from '../plan.js';
import { isDirect } from '../shortcuts/direct.js';
import { conditionsOf } from './finder.js';
import type { JoinKey } from './keys.js';

/** For the plan of its pipeline, with the variables of some document bound. The collection must exist. */
export function paysToSeek(view: ScopedView, keys: readonly JoinKey[], plan: Plan): boolean {
  const ofKeys = conditionsOf(
    keys,
    keys.map(() => ['']),
  );
  const own = conjunctsOf(readyToRun(plan.request.filter)).filter((node) => isBeside(node, keys));
  if (own.length > 0 && narrowsByBoth(view, ofKeys, own)) return true;
  const isServed = (conjuncts: FilterNode[]): boolean => isDirect(view, { ...plan.request, filter: allOf(conjuncts) });
  return isLimitedOrCounted(plan) && (isServed(ofKeys) || isServed([...ofKeys, ...own]));
}

/** Whether it is a test that an index can serve, of other fields than the keys. */
function isBeside(node: FilterNode, keys: readonly JoinKey[]): boolean {
  return leavesOf(node).every((leaf) => {
    const field = testedField(leaf);
    return field !== undefined && !keys.some(({ path }) => path === field.path);
  });
}

function narrowsByBoth({ collection }: ScopedView, ofKeys: readonly FilterNode[], own: readonly FilterNode[]): boolean {
  const conjuncts = [...ofKeys, ...own];
  return collection!.orderedIndexes
    .filter((index) => serves(index, conjuncts))
    .flatMap((index) => indexAccesses(index, conjuncts))
    .some(
      (access) =>
        isNarrowed(access) && [ofKeys, own].every((nodes) => nodes.some((node) => access.used.includes(node))),
    );
}
