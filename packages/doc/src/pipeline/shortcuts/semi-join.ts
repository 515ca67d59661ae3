// A condition on joined documents that few meet is asked of their collection first. Their keys then narrow the query.
import type { ScopedView } from '../../catalog/view.js';
import { Execution, unobserved } from '../../execute/execution.js';
import { type Job, type Meter, PAUSE } from '../../execute/meter.js';
import { allMatches } from '../../execute/reads.js';
import { fieldTest } from '../../filter/predicate.js';
import { mayThrow } from '../../filter/ready.js';
import { type Field, type FilterNode, allOf, anyOf, condition, conjunctsOf, leavesOf } from '../../filter/tree.js';
import { FETCH_COST } from '../../plan/costs.js';
import { isGuarded, unguarded } from '../../plan/guards.js';
import { isPaged } from '../../plan/request.js';
import { isScan } from '../../plan/route.js';
import { isPosition, joinPath, someMatchAtPath } from '../../value/path.js';
import type { Value } from '../../value/value.js';
import type { Plan } from '../plan.js';
import { leavesAlone } from '../rearrange.js';
import type { PlainJoin, Stage } from '../stage.js';

const MAX_KEYS = 4096;
/** What it may cost where the query might be short anyway. */
const LEAST_WORK = 20 * FETCH_COST;

/** The same results, from fewer documents. Only joins and `$unwind` may come before the `$match`, and none can throw. */
export function* semiJoined(view: ScopedView, plan: Plan, meter: Meter): Job<Plan> {
  const { request, stages } = plan;
  const end = stages.findIndex(({ join, unwinding }) => !join && !unwinding);
  const clause = end > 0 ? stages[end].clause : undefined;
  if (clause?.kind !== 'match' || !view.collection || isPaged(request) || mayThrow(request.filter)) return plan;
  const readsAll = conjunctsOf(request.filter).length === 0 && !request.isStreamed;
  const work = LEAST_WORK + (readsAll ? (unguarded(view.reader, () => view.count()) * FETCH_COST) / 2 : 0);
  for (const [at, { join }] of stages.slice(0, end).entries()) {
    if (!join || !stages.slice(0, at).every((stage) => leavesAlone(stage, join.local.steps[0]))) continue;
    const filter = foreignFilter(join, stages.slice(at + 1, end), clause.filter);
    const values = filter && (yield* keysOf(view.beside(join.from), filter, join.foreign, meter, work));
    if (values === undefined) continue;
    const narrowing = condition(join.local, { operator: '$in', values });
    return { request: { ...request, filter: allOf([request.filter, narrowing]) }, stages };
  }
  return plan;
}

/** What one of the joined documents must meet. */
function foreignFilter({ target }: PlainJoin, between: readonly Stage[], filter: FilterNode): FilterNode | undefined {
  const touching = between.filter((stage) => !leavesAlone(stage, target));
  if (!touching.every(({ unwinding }) => unwinding?.steps.length === 1)) return undefined;
  const parts = conjunctsOf(filter).flatMap((node) => withinElement(node, target) ?? []);
  // Until they are unwound, each condition may be met by another document.
  return touching.length > 0 && parts.length > 0 ? allOf(parts) : parts.at(0);
}

function withinElement(node: FilterNode, target: string): FilterNode | undefined {
  if (node.kind === 'or') {
    const branches = node.children.map((child) => withinElement(child, target));
    return branches.every((branch) => branch !== undefined) ? anyOf(branches) : undefined;
  }
  if (node.kind !== 'condition' || node.steps[0] !== target) return undefined;
  const { test } = node;
  const steps = node.steps.slice(1);
  const isOfFields = (filter: FilterNode): boolean =>
    leavesOf(filter).every((leaf) => leaf.kind === 'condition' && !leaf.steps[0].startsWith('$'));
  if (steps.length === 0)
    return test.operator === '$elemMatch' && test.ofObjects && isOfFields(test.filter) ? test.filter : undefined;
  const inner = condition({ path: joinPath(steps), steps }, test);
  return isPosition(steps[0]) || fieldTest(test)(undefined) || !isOfFields(inner) ? undefined : inner;
}

/** Each value by which a match can be joined. Undefined if there are many, if one is null, or if it takes more `work`. */
function* keysOf(
  view: ScopedView,
  filter: FilterNode,
  { steps }: Field,
  meter: Meter,
  work: number,
): Job<Value[] | undefined> {
  if (view.collection === undefined) return [];
  const execution = new Execution(unobserved(view), allMatches(filter, [steps[0]]), meter);
  // A scan would make a serializable transaction conflict with every write to the collection.
  if (isGuarded(view.reader) && isScan(execution.route)) return undefined;
  const values: Value[] = [];
  const isNull = (found: Value | undefined = null): boolean => {
    const forms = Array.isArray(found) ? [found, ...found.slice(0, MAX_KEYS)] : [found];
    values.push(...forms);
    return forms.includes(null);
  };
  const end = meter.work + work;
  const rows = execution.open();
  try {
    for (;;) {
      const { pauseAt } = meter;
      meter.pauseAt = Math.min(pauseAt, end);
      const row = rows.next();
      meter.pauseAt = pauseAt;
      if (row === undefined) return values;
      if (row === PAUSE) {
        if (meter.work >= end) return undefined;
        if (meter.isSpent) yield;
      } else if (
        someMatchAtPath(row.comparands(execution.selection!)[0], steps, 1, isNull) ||
        values.length > MAX_KEYS
      ) {
        return undefined;
      }
    }
  } finally {
    rows.close();
  }
}
