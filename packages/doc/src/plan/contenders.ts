// Which of several routes are worth a place in a race.
import { without } from './access.js';
import { DOCUMENT_COST } from './costs.js';
import { compareDeliveries } from './leg.js';
import type { Request } from './request.js';
import { type Route, entryCostOf, isCovered, isScan, matchCostOf, runCountOf, sortCostOf, wantsFew } from './route.js';

/** Merging this many runs costs too little for another route to be worth trying. */
export const FEW_RUNS = 8;

/** The most promising first. Reorders `routes`. */
export function contendersAmong(routes: Route[], request: Request): Route[] {
  const takesAnyMatch = request.order === undefined && request.limit < Infinity;
  const kept: Route[] = [];
  for (const route of routes.sort(byPromise)) {
    const betters = kept.filter((better) => outdoes(better, route, request));
    if (betters.length === 0) kept.push(route);
    // Its entries come in another order, in which the matches may be the first and not the last.
    else if (takesAnyMatch && !(route.isComplete && betters.some(({ isComplete }) => isComplete)))
      kept.push({ ...route, isOutdone: true });
  }
  return kept;
}

/** Fewer conditions left over, then more of the order given, then shorter keys. */
function byPromise(a: Route, b: Route): number {
  const [first, second] = [a.legs[0].access, b.legs[0].access];
  return (
    Number(isScan(a)) - Number(isScan(b)) ||
    first.unmet.length - second.unmet.length ||
    first.checks.length - second.checks.length ||
    compareDeliveries(b, a) ||
    (first.index?.fields.length ?? 0) - (second.index?.fields.length ?? 0)
  );
}

/** Whether `route` could gain little over `better`, whatever the data. */
function outdoes(better: Route, route: Route, request: Request): boolean {
  if (runCountOf(better) > 1 || route.legs.length > 1) return false;
  const { unmet, checks, index, isLookup } = better.legs[0].access;
  const other = route.legs[0].access;
  if (without(without(other.used, unmet), better.residual).length < other.used.length) return false;
  if (isLookup && other.boundFields === 0 && better.legs[0].access.intervals.length <= FEW_RUNS) return true;
  if (request.order !== undefined && compareDeliveries(better, route) < 0) return false;
  if (other.index !== undefined) {
    const costOf = (each: Route): number => entryCostOf(each, request) + matchCostOf(each, request);
    return checks.length === 0 && costOf(better) <= costOf(route);
  }
  // Ids that an index only checks are still sought among all its entries.
  if (other.boundFields !== 0 && checks.length > 0) return false;
  // Documents are cheap to step through, so an index outdoes them only if it needs none, or names them in their order.
  const isInIdOrder = better.isComplete && (request.order?.keys.length ?? 0) === 0;
  if (index === undefined || (checks.length === 0 && isInIdOrder)) return true;
  // Both sort the same matches, but a scan keeps the first in hand, which an index that does not cover must fetch.
  const sortsAlike = sortCostOf(route, request) > 0 && (wantsFew(request) || isCovered(better, request));
  const sortCost = sortsAlike ? sortCostOf(better, request) : 0;
  return entryCostOf(better, request) - sortCost <= DOCUMENT_COST;
}
