// Where a pipeline's documents come from.
import type { ValueSlice } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { ScopedView } from '../catalog/view.js';
import type { DocumentId } from '../codec/id.js';
import { type Execution, executionOf } from '../execute/execution.js';
import { PAUSE } from '../execute/meter.js';
import type { Row } from '../execute/rows.js';
import { select } from '../execute/selection.js';
import type { Request } from '../plan/request.js';
import { extended } from '../value/extended.js';
import type { Fields } from '../value/value.js';
import { narrowedPlan, requirementsOf } from './narrowed-plan.js';
import { type Plan, chain } from './plan.js';
import { forBestElements } from './shortcuts/best-elements.js';
import { coveredGroup, coveredUnwoundGroup } from './shortcuts/covered-group.js';
import { forFirstGroups } from './shortcuts/first-groups.js';
import { semiJoined } from './shortcuts/semi-join.js';
import { sortedByIndex } from './shortcuts/sorted-unwinding.js';
import { type UnwoundGroup, unwoundGroup, unwoundGroupOf } from './shortcuts/unwound-group.js';
import { type Flow, type Names, type Run, STAGE_COST, type Stage } from './stage.js';

export type Decode = (id: DocumentId, stored: ValueSlice) => Fields;

export function flowOf(view: ScopedView, plan: Plan, run: Run): Flow {
  const { request, stages } = plan;
  const unwound = unwoundGroupOf(stages);
  if (unwound !== undefined) return unwoundGroupFlowOf(view, plan, unwound, run);
  const first = stages.at(0);
  if (first?.shortcut || first?.grouping) return shortFlowOf(view, narrowedPlan(plan), run);
  const at = stages.findIndex(({ isOneToOne, clause }) => !isOneToOne && clause?.kind !== 'sort');
  const flow = at > 0 ? stages[at].shortcutAfter?.(stages.slice(0, at), view, request, run) : undefined;
  if (flow !== undefined) return chain(flow, stages, run, at + 1);
  if (stages.some(({ join }) => join)) return joinFlowOf(view, plan, run);
  return first?.unwinding ? unwindingFlowOf(view, plan, run) : plainFlowOf(view, narrowedPlan(plan), run);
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

function* joinFlowOf(view: ScopedView, plan: Plan, run: Run): Flow {
  yield* plainFlowOf(view, narrowedPlan(yield* semiJoined(view, plan, run.meter)), run);
}

function* unwindingFlowOf(view: ScopedView, plan: Plan, run: Run): Flow {
  yield* (
    sortedByIndex(view, plan, run) ??
    plainFlowOf(view, narrowedPlan(yield* forBestElements(view, plan, run.meter)), run)
  );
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

/** For a stage that reads all its input. */
export function openOnRequest(stage: Stage, view: ScopedView, request: Request, run: Run): Flow {
  return stage.openOnRows && request.names
    ? stage.openOnRows(view, forRows(request, stage), run)
    : stage.open(documentsOf(view, request, run), run, Infinity);
}

/** What `flowOf` asks of the planner. */
export function requestOf(plan: Plan): Request {
  const { request, stages } = narrowedPlan(plan);
  return stages.at(0)?.openOnRows ? forRows(request, stages[0]) : forDocuments(request);
}

/** Decodes only these fields, in the document's order. */
export function decoderOf(collection: OpenCollection, names: Names): Decode {
  if (names === undefined) return (id, stored) => collection.codec.decode(id, stored);
  const { reader, idSlot } = select(collection, names);
  return (id, stored) => reader.readInto(idSlot < 0 ? {} : { _id: id }, stored);
}

/** Reads an execution's rows to their end. */
export function* rowsOf(execution: Execution, read: (row: Row) => Fields): Flow {
  const { meter } = execution;
  const rows = execution.open();
  try {
    for (let row; (row = rows.next()) !== undefined;) {
      meter.work += STAGE_COST;
      yield row === PAUSE ? undefined : read(row);
    }
  } finally {
    rows.close();
  }
}

function forRows(request: Request, { isTally }: Stage): Request {
  return isTally && request.order === undefined && !request.witnesses ? extended(request, { isTally }) : request;
}

/** An index cannot tell in which order a document has its fields, so it may stand in for one of them at most. */
export function forDocuments(request: Request): Request {
  const mayBeCovered = request.names !== undefined && request.names.filter((name) => name !== '_id').length <= 1;
  return mayBeCovered ? request : { ...request, names: undefined };
}

function* documentsOf(view: ScopedView, request: Request, { meter }: Run): Flow {
  const execution = executionOf(view, forDocuments(request), meter);
  if (execution !== undefined) yield* documentsFrom(execution, request.names);
}

/** For an execution of what `forDocuments` makes of a request for these fields. */
export function documentsFrom(execution: Execution, wanted: Names): Flow {
  const { selection } = execution;
  if (selection === undefined) {
    const decode = decoderOf(execution.collection, wanted);
    const needsId = wanted?.includes('_id') ?? true;
    return rowsOf(execution, (row) => decode(needsId ? row.id() : '', row.stored()));
  }
  const { names, idSlot } = selection;
  const otherSlot = names.findIndex((name) => name !== '_id');
  return rowsOf(execution, (row) => {
    const values = row.values(selection);
    const document: Fields = idSlot < 0 ? {} : { _id: values[idSlot]! };
    const value = otherSlot < 0 ? undefined : values[otherSlot];
    if (value !== undefined) document[names[otherSlot]] = value;
    return document;
  });
}
