// Puts the stages in their cheapest order, and gives the leading ones to the planner.
import { EVERYTHING, allOf } from '../filter/tree.js';
import { BY_ID, orderKeepingTies, orderOf } from '../plan/order.js';
import { type Request, isPaged } from '../plan/request.js';
import { extended } from '../value/extended.js';
import { isStreaming, leadsToLimit, rearranged, within } from './rearrange.js';
import { withSortFirst, withUnionsNarrowed, withoutUnread } from './rewrites.js';
import type { Clause, Flow, Names, Run, Stage } from './stage.js';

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
  const all = rewritten(written, (crossed) => maySortFirst(start) && paysWithoutIndex(crossed));
  let request = start;
  let planned = 0;
  for (let next; (next = absorb(request, all.at(planned)?.clause)); planned++) request = next;
  const stages = all.slice(planned);
  const consumer = stages.find((stage) => !isStreaming(stage));
  const order = consumer?.isOrderFree && !isPaged(request) ? undefined : request.order;
  return { request: extended(request, { order, names: needsOf(stages), isStreamed: leadsToLimit(stages) }), stages };
}

/** `sortsFirst` tells whether a limited sort is to move ahead of some stages. */
export function rewritten(written: readonly Stage[], sortsFirst: (crossed: readonly Stage[]) => boolean): Stage[] {
  let all = rearranged(written);
  const take = (other: Stage[] | undefined): void => void (all = other ? rearranged(other) : all);
  take(withUnionsNarrowed(all));
  take(withoutUnread(all));
  take(withSortFirst(all, sortsFirst));
  return all;
}

export function maySortFirst(request: Request): boolean {
  return request.order === BY_ID && !isPaged(request);
}

/** Where the limit cannot follow a sort, that may have to hold every id. It pays only if it spares joins. */
function paysWithoutIndex(crossed: readonly Stage[]): boolean {
  return crossed.every(({ isOneToOne }) => isOneToOne) || crossed.some(({ name }) => name === '$lookup');
}

/** Whether it needs fewer documents than match. */
export function isLimitedOrCounted({ request, stages }: Plan): boolean {
  return request.limit < Infinity || stages.at(0)?.name === '$count';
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

/** The request that also does the work of `clause`, if there is one. */
function absorb(request: Request, clause: Clause | undefined): Request | undefined {
  if (clause?.kind === 'page') return { ...request, ...within(request, clause) };
  if (clause === undefined || isPaged(request)) return undefined;
  if (clause.kind === 'match') return { ...request, filter: allOf([request.filter, clause.filter]) };
  if (clause.ties !== 'byId' && request.order !== BY_ID) return undefined;
  return { ...request, order: clause.ties === 'kept' ? orderKeepingTies(clause.keys) : orderOf(clause.keys) };
}
