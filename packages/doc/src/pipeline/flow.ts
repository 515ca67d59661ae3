// Runs a plan: by a shortcut for its first stages if one serves, and otherwise on the rows of its request.
import type { ScopedView } from '../catalog/view.js';
import type { Request } from '../plan/request.js';
import { narrowedPlan, requirementsOf } from './narrowed-plan.js';
import { type Plan, chain } from './plan.js';
import { forBestElements } from './shortcuts/best-elements.js';
import { coveredGroup, coveredUnwoundGroup } from './shortcuts/covered-group.js';
import { forFirstGroups } from './shortcuts/first-groups.js';
import { semiJoined } from './shortcuts/semi-join.js';
import { sortedByIndex } from './shortcuts/sorted-unwinding.js';
import { type UnwoundGroup, unwoundGroup, unwoundGroupOf } from './shortcuts/unwound-group.js';
import { documentsOf, forDocuments, forRows, openOnRequest } from './source.js';
import type { Flow, Run } from './stage.js';

export function flowOf(view: ScopedView, plan: Plan, run: Run): Flow {
  const { request, stages } = plan;
  const unwound = unwoundGroupOf(stages);
  if (unwound !== undefined) return unwoundGroupFlowOf(view, plan, unwound, run);
  const first = stages.at(0);
  if (first?.shortcut || first?.grouping) return shortFlowOf(view, narrowedPlan(plan), run);
  const at = stages.findIndex(({ isOneToOne, clause }) => !isOneToOne && clause?.kind !== 'sort');
  const flow = at > 0 ? stages[at].shortcutAfter?.(stages.slice(0, at), view, request, run) : undefined;
  if (flow !== undefined) return chain(flow, stages, run, at + 1);
  const mayLookFirst = first?.unwinding !== undefined || first?.join !== undefined;
  return mayLookFirst ? informedFlowOf(view, plan, run) : plainFlowOf(view, narrowedPlan(plan), run);
}

function* shortFlowOf(view: ScopedView, plan: Plan, run: Run): Flow {
  const { stages } = plan;
  const [{ shortcut, grouping, isTally }] = stages;
  const request = grouping ? yield* forFirstGroups(view, plan, run.meter) : plan.request;
  let flow = shortcut && (yield* shortcut(view, request, run));
  // The planner finds the index for a tally itself.
  if (grouping && !(isTally && request.order === undefined)) flow ??= yield* coveredGroup(view, request, grouping, run);
  yield* flow ? chain(flow, stages, run, 1) : plainFlowOf(view, { request, stages }, run);
}

/** For joins and unwindings, whose query a look at an index may narrow. */
function* informedFlowOf(view: ScopedView, plan: Plan, run: Run): Flow {
  const sorted = plan.stages[0].unwinding && sortedByIndex(view, plan, run);
  if (sorted !== undefined) return yield* sorted;
  const joined = yield* semiJoined(view, plan, run.meter);
  yield* plainFlowOf(view, narrowedPlan(yield* forBestElements(view, joined, run.meter)), run);
}

function* unwoundGroupFlowOf(view: ScopedView, whole: Plan, unwound: UnwoundGroup, run: Run): Flow {
  const { required, stages } = requirementsOf(whole.stages.slice(1));
  const covered = yield* coveredUnwoundGroup(view, whole.request, unwound, required, run);
  if (covered !== undefined) return yield* chain(covered, stages, run, unwound.stageCount - 1);
  const plan = narrowedPlan(whole);
  const flow = unwoundGroup(view, plan.request, unwound, run);
  yield* flow ? chain(flow, plan.stages, run, unwound.stageCount) : plainFlowOf(view, plan, run);
}

function plainFlowOf(view: ScopedView, { request, stages }: Plan, run: Run): Flow {
  const first = stages.at(0);
  if (first?.openOnRows) return chain(openOnRequest(first, view, request, run), stages, run, 1);
  return chain(documentsOf(view, request, run), stages, run);
}

/** What `flowOf` asks of the planner. */
export function requestOf(plan: Plan): Request {
  const { request, stages } = narrowedPlan(plan);
  return stages.at(0)?.openOnRows ? forRows(request, stages[0]) : forDocuments(request);
}
