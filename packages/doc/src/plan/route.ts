// One whole way to answer a request, and what it costs for each entry that it reads.
import type { FilterNode } from '../filter/tree.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { hasAtMostOne, isSparse, mayHoldArrays, mayRepeat } from './access.js';
import { COMPARE_COST, DOCUMENT_COST, ENTRY_COST, FETCH_COST, KEY_READ_COST, SORT_COST, SWEEP_COST } from './costs.js';
import { type Delivery, type Leg, givesOrder } from './leg.js';
import { type Request, wantedBy } from './request.js';

export interface Route extends Delivery {
  /** One for each branch of an `$or`, and otherwise one. */
  readonly legs: readonly Leg[];
  /** For each leg, all that could serve in its place, itself first. Undefined if no leg has a rival. */
  readonly choices: readonly (readonly Leg[])[] | undefined;
  /** What is left to ask of each row. The legs of a union that is read in turn also test their own unmet parts. */
  readonly residual: readonly FilterNode[];
  /** A rival has no more entries, so only the luck of an early match could favour it. */
  readonly isOutdone?: boolean;
  /** For a scan in a serializable transaction: the route whose keys are guarded in the place of all documents. */
  readonly guide?: Route;
  /** Such a scan may come to guard every document, so it must gain much. */
  readonly isLastResort?: boolean;
}

/** Up to this many wanted rows, a sort passes over nearly every row after one comparison. */
const FEW_ROWS = 256;
const CONDITIONS_PER_STEP = 6;

export function routeOf(leg: Leg, request: Request): Route {
  const { access } = leg;
  const isTrivial = hasAtMostOne(access);
  return {
    legs: [leg],
    choices: undefined,
    residual: access.unmet,
    sortedKeys: isTrivial ? (request.order?.keys.length ?? 0) : leg.sortedKeys,
    isComplete: isTrivial || leg.isComplete,
  };
}

export function runCountOf({ legs }: Route): number {
  let count = 0;
  for (const { runs } of legs) count += runs.length;
  return count;
}

/** Whether it reads every document, or every entry of an index. */
export function readsAll({ legs }: Route): boolean {
  return legs.length === 1 && legs[0].access.boundFields === 0;
}

export function isScan(route: Route): boolean {
  return readsAll(route) && route.legs[0].access.index === undefined;
}

export function isThinned({ legs }: Route): boolean {
  return legs[0].thinning !== undefined;
}

/** Whether every entry that its walks give is of a match, whatever they pass over on the way. */
export function isSettled({ legs, residual }: Route): boolean {
  return residual.length === 0 && legs.every(({ access, thinning }) => access.unmet.length === 0 || thinning);
}

/** Whether every entry that it reads is of a match. */
export function isExact({ legs, residual }: Route): boolean {
  for (const { access } of legs) if (access.unmet.length > 0 || isSparse(access)) return false;
  return residual.length === 0;
}

/** Whether it must read documents to tell the matches, or their order. */
export function fetchesToDecide({ legs, residual, isComplete }: Route, { order }: Request): boolean {
  return legs.some(({ access: { index, unmet } }) => {
    if (index === undefined) return false;
    const isKnown = (node: FilterNode): boolean => holdsAllOf(index, node);
    if (!residual.every(isKnown) || (unmet !== residual && !unmet.every(isKnown))) return true;
    return order !== undefined && !isComplete && order.keys.some(({ steps }) => !holds(index, steps[0]));
  });
}

/** Whether its indexes hold all that the request reads. */
export function isCovered(route: Route, request: Request): boolean {
  const { names } = request;
  if (names === undefined || fetchesToDecide(route, request)) return false;
  return route.legs.every(({ access: { index } }) => index !== undefined && names.every((name) => holds(index, name)));
}

/** For a tally that can count runs of keys: the place of its field in the route's index. Otherwise -1. */
export function talliedField(route: Route, request: Request): number {
  if (request.isTally !== true || runCountOf(route) > 1 || !isExact(route) || !isCovered(route, request)) return -1;
  const { access } = route.legs[0];
  return access.isLookup || mayRepeat(access) ? -1 : access.index!.topLevelNames.indexOf(request.names![0]);
}

/** Whether the keys of an index give a top-level field. */
export function holds(index: OrderedIndex, name: string): boolean {
  const fieldNumber = index.topLevelNames.indexOf(name);
  return name === '_id' || (fieldNumber >= 0 && !index.ignoresCase && !mayHoldArrays(index, fieldNumber));
}

/** Leaves out the rows of a short page, for which all routes pay alike, and what `matchCostOf` counts. */
export function entryCostOf(route: Route, request: Request): number {
  const { legs, isComplete } = route;
  const { order } = request;
  const isPaged = wantsFew(request);
  let cost = legs[0].access.index === undefined ? DOCUMENT_COST : ENTRY_COST;
  if (runCountOf(route) > 1 || mayRepeat(legs[0].access)) cost += SORT_COST;
  // A later page passes over the rows of earlier ones without testing them.
  const testedShare = request.after !== undefined && !givesOrder(route) ? 0.5 : 1;
  cost += sortCostOf(route, request) + Math.floor(testCostOf(route.residual) * testedShare);
  if (legs.length === 1 && legs[0].access.index === undefined) return cost;
  // A scan has each document in hand, unless it must sort them.
  const isSorted = order !== undefined && order.keys.length > 0;
  const fetches = fetchesToDecide(route, request) || (!isPaged && !isSorted && !isCovered(route, request));
  const readsKeys =
    route.residual.length > 0 || (isSorted && !isComplete) || (!isPaged && Boolean(request.names?.length));
  if (!fetches) return cost + (readsKeys ? KEY_READ_COST : 0);
  return cost + (isSweep(route, request) ? SWEEP_COST : FETCH_COST);
}

/** Whether it asks for many documents in the order of their ids, so that one cursor may step from each to the next. */
export function isSweep(route: Route, request: Request): boolean {
  const { order } = request;
  const isInIdOrder = order === undefined ? route.isComplete : order.keys.length === 0;
  if (!isInIdOrder || wantsFew(request) || isThinned(route)) return false;
  return route.legs[0].access.index !== undefined && !isCovered(route, request);
}

/** The part of `entryCostOf` that it spends on ordering a row. */
export function sortCostOf({ isComplete }: Route, request: Request): number {
  if (request.order === undefined || isComplete) return 0;
  return wantsFew(request) ? COMPARE_COST : SORT_COST;
}

/** What it pays for each match alone: to fetch the document in its turn in a sort, and to hand on more than witnesses. */
export function matchCostOf(route: Route, request: Request): number {
  const handing = request.witnesses ? DOCUMENT_COST : 0;
  if (wantsFew(request) || !request.order?.keys.length || isCovered(route, request)) return handing;
  return handing + (route.isComplete && fetchesToDecide(route, request) ? 0 : FETCH_COST);
}

export function wantsFew(request: Request): boolean {
  return wantedBy(request) <= FEW_ROWS;
}

/** What testing a row costs beyond a step, which is nothing for a few conditions. */
export function testCostOf(conjuncts: readonly FilterNode[]): number {
  return Math.floor(conjuncts.reduce((count, node) => count + conditionCountOf(node), 0) / CONDITIONS_PER_STEP);
}

function conditionCountOf(node: FilterNode): number {
  if (node.kind === 'not') return conditionCountOf(node.child);
  return 'children' in node ? node.children.reduce((count, child) => count + conditionCountOf(child), 0) : 1;
}

function holdsAllOf(index: OrderedIndex, node: FilterNode): boolean {
  if (node.kind === 'condition') return holds(index, node.steps[0]);
  if (node.kind === 'not') return holdsAllOf(index, node.child);
  return 'children' in node && node.children.every((child) => holdsAllOf(index, child));
}
