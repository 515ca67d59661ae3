// Puts the stages in their cheapest order, and gives the leading ones to the planner.
import { EVERYTHING, type FilterNode, allOf, conjunctsOf, leavesOf } from '../filter/tree.js';
import { BY_ID, orderOf } from '../plan/order.js';
import type { Request } from '../plan/request.js';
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
  const all = rearranged(written);
  let request: Request = { filter: EVERYTHING, order: BY_ID, skip: 0, limit: Infinity, names: undefined, hint };
  let planned = 0;
  for (let next; (next = absorb(request, all.at(planned)?.clause)); planned++) request = next;
  const stages = all.slice(planned);
  const consumer = stages.find((stage) => stage.changes === undefined && !stage.isOneToOne);
  const isOrderFree = consumer?.isOrderFree && !isPaged(request);
  return { request: { ...request, order: isOrderFree ? undefined : request.order, names: needsOf(stages) }, stages };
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

/** An expression stays where it is, since it might throw on a document that would not have reached it. */
function addFilter(stages: Stage[], filter: FilterNode): void {
  const leaves = leavesOf(filter);
  const passes = ({ changes, clause }: Stage): boolean =>
    (changes !== undefined || clause?.kind === 'sort' || clause?.kind === 'match') &&
    leaves.every((leaf) => leaf.kind === 'condition' && !changes?.includes(leaf.steps[0]));
  let at = stages.findLastIndex((stage) => !passes(stage)) + 1;
  if (stages.at(at)?.clause?.kind === 'match') at++;
  const before = at > 0 ? stages[at - 1].clause : undefined;
  if (before?.kind === 'match') stages[at - 1] = matchStage(allOf([before.filter, filter]));
  else stages.splice(at, 0, matchStage(filter));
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

function isPaged({ skip, limit }: Page): boolean {
  return skip > 0 || limit < Infinity;
}

/** The request that also does the work of `clause`, if there is one. */
function absorb(request: Request, clause: Clause | undefined): Request | undefined {
  if (clause?.kind === 'page') return { ...request, ...within(request, clause) };
  if (clause === undefined || isPaged(request)) return undefined;
  if (clause.kind === 'match') return { ...request, filter: allOf([request.filter, clause.filter]) };
  return clause.ties === 'byId' || request.order === BY_ID ? { ...request, order: orderOf(clause.keys) } : undefined;
}
