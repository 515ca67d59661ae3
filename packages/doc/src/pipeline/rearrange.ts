// Moves filters and pages ahead of the stages that they do not depend on.
import { type FilterNode, allOf, conjunctsOf, leavesOf, testedField } from '../filter/tree.js';
import type { Request } from '../plan/request.js';
import { isEnvelopeName } from '../value/envelope-paths.js';
import type { Stage } from './stage.js';
import { matchStage, pageStage } from './stages/simple.js';

type Page = Pick<Request, 'skip' | 'limit'>;

export function readsEnvelope({ clause }: Stage): boolean {
  if (clause === undefined || clause.kind === 'page') return false;
  const fields = clause.kind === 'sort' ? clause.keys : leavesOf(clause.filter);
  return fields.some((field) => 'steps' in field && isEnvelopeName(field.steps[0]));
}

/** Moves each filter and page as far up as gives the same answer. */
export function rearranged(stages: readonly Stage[]): Stage[] {
  const result: Stage[] = [];
  for (const stage of stages) {
    const { clause } = stage;
    if (result.length === 0) result.push(stage);
    else if (clause?.kind === 'match') for (const part of conjunctsOf(clause.filter)) addFilter(result, part);
    else if (clause?.kind === 'page') addPage(result, clause);
    else result.push(stage);
  }
  return result;
}

/** For stages whose input is no collection, but which are to be planned as if it were. */
export function keepingTies(stages: readonly Stage[]): Stage[] {
  return stages.map((stage) => {
    const { clause } = stage;
    return clause?.kind === 'sort' && clause.ties === 'stable'
      ? { ...stage, clause: { ...clause, ties: 'kept' } }
      : stage;
  });
}

/** An expression that can throw stays where it is, and so meets no document that would not have reached it. */
function addFilter(stages: Stage[], filter: FilterNode): void {
  let at = stages.findLastIndex((stage) => !mayPass(filter, stage)) + 1;
  if (stages.at(at)?.clause?.kind === 'match') at++;
  const before = at > 0 ? stages[at - 1].clause : undefined;
  if (before?.kind === 'match') stages[at - 1] = matchStage(allOf([before.filter, filter]));
  else stages.splice(at, 0, matchStage(filter));
}

/** Whether the filter has the same effect before the stage as after it. */
export function mayPass(filter: FilterNode, stage: Stage): boolean {
  if (!isStreaming(stage) && stage.clause?.kind !== 'sort') return false;
  return leavesOf(filter).every((leaf) => {
    const field = testedField(leaf);
    return field !== undefined && (stage.clause !== undefined || leavesAlone(stage, field.steps[0]));
  });
}

function addPage(stages: Stage[], page: Page): void {
  const at = stages.findLastIndex((stage) => !stage.isOneToOne) + 1;
  const before = at > 0 ? stages[at - 1].clause : undefined;
  if (before?.kind === 'page') stages[at - 1] = pageStage(within(before, page));
  else stages.splice(at, 0, pageStage(page));
}

export function within(outer: Page, { skip, limit }: Page): Page {
  return { skip: outer.skip + skip, limit: skip >= outer.limit ? 0 : Math.min(outer.limit - skip, limit) };
}

/** Whether it treats each document alone. */
export function isStreaming({ changes, isOneToOne }: Stage): boolean {
  return changes !== undefined || isOneToOne === true;
}

export function leavesAlone({ changes, keeps }: Stage, name: string): boolean {
  return changes ? !changes.includes(name) : keeps?.includes(name) === true;
}

/** Whether a limit may end the reading of their input early. */
export function leadsToLimit(stages: readonly Stage[]): boolean {
  const clause = stages.find((stage) => !isStreaming(stage))?.clause;
  return clause?.kind === 'page' && clause.limit < Infinity;
}
