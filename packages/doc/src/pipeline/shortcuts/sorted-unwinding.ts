import type { ScopedView } from '../../catalog/view.js';
import { Execution } from '../../execute/execution.js';
import { mayThrow } from '../../filter/ready.js';
import { narrowedPlan } from '../narrowed-plan.js';
import { type Plan, chain, maySortFirst, planFrom } from '../plan.js';
import { withSortFirst } from '../rewrites.js';
import { documentsFrom, forDocuments } from '../source.js';
import type { Flow, Run, Stage } from '../stage.js';
import { hasDirectRoute, isDirect } from './direct.js';

/** Runs a limited sort ahead of `$unwind`, if an index gives its order. */
export function sortedByIndex(view: ScopedView, plan: Plan, run: Run): Flow | undefined {
  if (view.collection === undefined || !maySortFirst(plan.request)) return undefined;
  const moved = withSortFirst(plan.stages, (crossed) => crossed.every(neverThrows));
  if (moved === undefined) return undefined;
  const sorted = planFrom(plan.request, moved);
  const { request, stages } = narrowedPlan(sorted);
  const execution = new Execution(view, forDocuments(request), run.meter);
  const isServed = hasDirectRoute(execution) || (request !== sorted.request && isDirect(view, sorted.request));
  return isServed ? chain(documentsFrom(execution, request.names), stages, run) : undefined;
}

function neverThrows({ unwinding, clause }: Stage): boolean {
  return unwinding !== undefined || (clause?.kind === 'match' && !mayThrow(clause.filter));
}
