// Gives the query what the later conditions of a pipeline imply.
import { mayThrow } from '../filter/ready.js';
import { type FilterNode, allOf, conjunctsOf } from '../filter/tree.js';
import { isPaged } from '../plan/request.js';
import { type Plan, rewritten } from './plan.js';
import { mayPass } from './rearrange.js';
import type { Stage } from './stage.js';
import { matchStage } from './stages/simple.js';

interface Requirements {
  /** A document that fails one of these has no part in the results. */
  readonly required: readonly FilterNode[];
  /** The stages, as they must be if such documents may be left out. */
  readonly stages: readonly Stage[];
}

/** The same results, from fewer documents. */
export function narrowedPlan(plan: Plan): Plan {
  const { request } = plan;
  if (isPaged(request) || !plan.stages.some(({ clause }) => clause?.kind === 'match')) return plan;
  const { required, stages } = requirementsOf(plan.stages);
  return required.length === 0
    ? plan
    : { request: { ...request, filter: allOf([request.filter, ...required]) }, stages };
}

/**
 * For stages that are given documents, but would be planned if some index served them. Each meets the same documents
 * either way, and so throws the same.
 */
export function asIfPlanned(written: readonly Stage[]): readonly Stage[] {
  // A sort that its limit cannot follow would hold whole documents here.
  const all = rewritten(written, (crossed) => crossed.every(({ isOneToOne }) => isOneToOne));
  if (!all.some(({ narrow }) => narrow)) return all;
  const { required, stages } = requirementsOf(all);
  const [{ clause }] = all;
  const tested = clause?.kind === 'match' ? conjunctsOf(clause.filter) : [];
  const implied = required.filter((node) => !tested.includes(node));
  return implied.length === 0 ? all : [matchStage(allOf(implied)), ...stages];
}

export function requirementsOf(given: readonly Stage[]): Requirements {
  const stages: Stage[] = [];
  let required: FilterNode[] = [];
  for (const stage of given.toReversed()) {
    const { clause } = stage;
    const earlier = required.flatMap((node) => {
      const implied = mayPass(node, stage) ? node : stage.narrow?.(node);
      return implied ? conjunctsOf(implied) : [];
    });
    // A group that is not wanted may now lack some of its documents, and no stage must see its wrong figures.
    if (stage.grouping && earlier.length > 0 && !isTestedBy(stages.at(-1)!, required))
      stages.push(matchStage(allOf(required)));
    stages.push(stage);
    required = earlier;
    if (clause?.kind === 'match') required.push(...conjunctsOf(clause.filter).filter((node) => !mayThrow(node)));
  }
  return { required, stages: stages.reverse() };
}

function isTestedBy({ clause }: Stage, required: readonly FilterNode[]): boolean {
  const tested = new Set(clause?.kind === 'match' ? conjunctsOf(clause.filter) : []);
  return required.every((node) => tested.has(node));
}
