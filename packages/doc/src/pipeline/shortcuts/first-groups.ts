// A page of groups in the order of their keys needs only the documents of its own keys, which an index names.
import type { ScopedView } from '../../catalog/view.js';
import { unobserved } from '../../execute/execution.js';
import { KeyScan, inOrderOf } from '../../execute/key-scan.js';
import { type Job, type Meter, PAUSE } from '../../execute/meter.js';
import { documentPredicate } from '../../filter/predicate.js';
import { EVERYTHING, type FilterNode, allOf, condition, leavesOf } from '../../filter/tree.js';
import type { Sign } from '../../plan/order.js';
import type { Request } from '../../plan/request.js';
import { joinPath } from '../../value/path.js';
import type { Value } from '../../value/value.js';
import type { Plan } from '../plan.js';
import type { Stage } from '../stage.js';

const MAX_KEYS = 1024;

/** The request of a plan that starts with a group, for fewer documents if that is so. */
export function* forFirstGroups(view: ScopedView, { request, stages }: Plan, meter: Meter): Job<Request> {
  const { keySteps: steps, outputs } = stages[0].grouping!;
  const page = steps && pageAfter(stages);
  // A group that is left out must not be one that would have thrown.
  if (!page || steps[0].startsWith('$') || !outputs.every(({ neverThrows }) => neverThrows)) return request;
  const path = joinPath(steps);
  const ordered = inOrderOf(view, request, { path, sign: page.sign });
  if (ordered === undefined) return request;
  const scan = new KeyScan(unobserved(view), request, meter, { ...ordered, repeats: 'skipped' });
  const isWanted = documentPredicate(page.filter);
  const values: Value[] = [];
  try {
    for (let seen = 0; values.length < page.count;) {
      const step = scan.next();
      if (step === PAUSE) yield;
      else if (!step || ++seen > 2 * MAX_KEYS) return request;
      else if (isWanted({ _id: scan.values[0]! })) values.push(scan.values[0]!);
    }
  } finally {
    scan.close();
  }
  return { ...request, filter: allOf([request.filter, condition({ path, steps }, { operator: '$in', values })]) };
}

/** The first `count` groups whose keys meet the filter, in this direction, are all that the later stages take. */
function pageAfter(stages: readonly Stage[]): { filter: FilterNode; sign: Sign; count: number } | undefined {
  let at = 1;
  let clause = stages.at(at)?.clause;
  let filter = EVERYTHING;
  let sign: Sign = 1;
  if (clause?.kind === 'match') {
    ({ filter } = clause);
    if (!leavesOf(filter).every((leaf) => leaf.kind === 'condition' && leaf.path === '_id')) return undefined;
    clause = stages.at(++at)?.clause;
  }
  if (clause?.kind === 'sort' && clause.keys[0].path === '_id') {
    ({ sign } = clause.keys[0]);
    clause = stages.at(++at)?.clause;
  }
  const count = clause?.kind === 'page' ? clause.skip + clause.limit : Infinity;
  return count <= MAX_KEYS ? { filter, sign, count } : undefined;
}
