// Puts the stages in their cheapest order, and gives the leading ones to the planner.
import { EVERYTHING, type FilterNode, allOf, conjunctsOf, leavesOf } from '../filter/tree.js';
import { BY_ID, orderKeepingTies, orderOf } from '../plan/order.js';
import { type Request, isPaged } from '../plan/request.js';
import { isEnvelopeName } from '../value/envelope-paths.js';
import { extended } from '../value/extended.js';
import type { Clause, Flow, Names, Run, Stage } from './stage.js';
import { matchStage, pageStage } from './stages/simple.js';

type Page = Pick<Request, 'skip' | 'limit'>;

export interface Plan {
  /** What is read from the collection. Its names are all the fields that any stage reads. */
  readonly request: Request;
  /** What is left to do. */
  readonly stages: readonly Stage[];
}

export function planOf(written: readonly Stage[], hint?: Request['hint']): Plan {
  return planFrom({ filter: EVERYTHING, order: BY_ID, skip: 0, limit: Infinity, names: undefined, hint }, written);
}

/** For stages that start from the rows of `start`. */
export function planFrom(start: Request, written: readonly Stage[]): Plan {
  let all = rearranged(written);
  const sortedFirst = start.order === BY_ID && !isPaged(start) ? withSortFirst(all) : undefined;
  if (sortedFirst !== undefined) all = rearranged(sortedFirst);
  let request = start;
  let planned = 0;
  for (let next; (next = absorb(request, all.at(planned)?.clause)); planned++) request = next;
  const stages = all.slice(planned);
  const consumer = stages.find((stage) => !isStreaming(stage));
  const order = consumer?.isOrderFree && !isPaged(request) ? undefined : request.order;
  return { request: extended(request, { order, names: needsOf(stages), isStreamed: leadsToLimit(stages) }), stages };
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

/** Whether it needs fewer documents than match. */
export function isLimitedOrCounted({ request, stages }: Plan): boolean {
  return request.limit < Infinity || stages.at(0)?.name === '$count';
}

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

export function needsOf(stages: readonly Stage[]): Names {
  return stages.reduceRight<Names>((later, stage) => stage.needs(later), undefined);
}

/** How many documents of the stage at `position` can be read. */
export function wantedOf(stages: readonly Stage[], position: number): number {
  const next = stages.at(position + 1)?.clause;
  return next?.kind === 'page' ? next.skip + next.limit : Infinity;
}

/** Runs `input` through the stages from the one at `start`. */
export function chain(input: Flow, stages: readonly Stage[], run: Run, start = 0): Flow {
  let flow = input;
  for (let at = start; at < stages.length; at++) flow = stages[at].open(flow, run, wantedOf(stages, at));
  return flow;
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
    const field = leaf.kind === 'condition' ? leaf : leaf.comparison;
    return field !== undefined && (stage.clause !== undefined || leavesAlone(stage, field.steps[0]));
  });
}

function addPage(stages: Stage[], page: Page): void {
  const at = stages.findLastIndex((stage) => !stage.isOneToOne) + 1;
  const before = at > 0 ? stages[at - 1].clause : undefined;
  if (before?.kind === 'page') stages[at - 1] = pageStage(within(before, page));
  else stages.splice(at, 0, pageStage(page));
}

function within(outer: Page, { skip, limit }: Page): Page {
  return { skip: outer.skip + skip, limit: skip >= outer.limit ? 0 : Math.min(outer.limit - skip, limit) };
}

/** Whether it treats each document alone. */
function isStreaming({ changes, isOneToOne }: Stage): boolean {
  return changes !== undefined || isOneToOne === true;
}

function leavesAlone({ changes, keeps }: Stage, name: string): boolean {
  return changes ? !changes.includes(name) : keeps?.includes(name) === true;
}

/** Whether a limit may end the reading of their input early. */
function leadsToLimit(stages: readonly Stage[]): boolean {
  const clause = stages.find((stage) => !isStreaming(stage))?.clause;
  return clause?.kind === 'page' && clause.limit < Infinity;
}

/** Gives a limited sort to the planner, if the stages before it leave its fields alone. Otherwise undefined. */
function withSortFirst(stages: readonly Stage[]): Stage[] | undefined {
  const from = stages.findIndex((stage) => !isStreaming(stage));
  const to = stages.findIndex(({ clause }) => clause?.kind !== 'match');
  const clause = from > to ? stages[from].clause : undefined;
  const later = stages.slice(from + 1);
  if (clause?.kind !== 'sort' || readsEnvelope(stages[from]) || !leadsToLimit(later)) return undefined;
  const crossed = stages.slice(to, from);
  const names = [...clause.keys.map(({ steps }) => steps[0]), ...(clause.ties === 'byId' ? ['_id'] : [])];
  // Where the limit cannot follow it, it may have to hold every id. That pays only if it spares joins.
  const pays = crossed.every(({ isOneToOne }) => isOneToOne) || crossed.some(({ name }) => name === '$lookup');
  if (!pays || !crossed.every((stage) => names.every((name) => leavesAlone(stage, name)))) return undefined;
  return [...stages.slice(0, to), ...keepingTies([stages[from]]), ...crossed, ...later];
}

/** The request that also does the work of `clause`, if there is one. */
function absorb(request: Request, clause: Clause | undefined): Request | undefined {
  if (clause?.kind === 'page') return { ...request, ...within(request, clause) };
  if (clause === undefined || isPaged(request)) return undefined;
  if (clause.kind === 'match') return { ...request, filter: allOf([request.filter, clause.filter]) };
  if (clause.ties !== 'byId' && request.order !== BY_ID) return undefined;
  return { ...request, order: clause.ties === 'kept' ? orderKeepingTies(clause.keys) : orderOf(clause.keys) };
}
