// Lists the routes that could be the best for a request. It keeps no statistics: where the data decides, they race.
import type { Reader } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { conjunctsOf } from '../filter/tree.js';
import { type Access, isNarrowed, mayRepeat, without } from './access.js';
import { withCaselessKeys } from './caseless.js';
import { DOCUMENT_COST } from './costs.js';
import { intersected } from './intersections.js';
import { compareDeliveries, givesOrder, legOf } from './leg.js';
import { type Request, mayStop, wantedBy } from './request.js';
import {
  type Route,
  entryCostOf,
  holds,
  isCovered,
  isExact,
  isScan,
  routeOf,
  runCountOf,
  talliedField,
} from './route.js';
import { accessesOf, sourcesOf } from './sources.js';
import { surveyFails } from './survey.js';
import { unionRoutes } from './unions.js';

/** Merging this many runs costs too little for another route to be worth trying. */
const FEW_RUNS = 8;
/** Of the `$or`s that must all hold, this many are tried. */
const MAX_UNIONS = 4;

/** At least one route, the most promising first. */
export function plan(reader: Reader, collection: OpenCollection, request: Request): Route[] {
  const isSorted = request.order !== undefined && request.order.keys.length > 0;
  const routes = routesOf(collection, isSorted ? withCaselessKeys(reader, collection, request) : request);
  for (const { legs, choices } of routes) {
    for (const { access } of choices?.flat() ?? legs) {
      if (surveyFails(reader, collection, access)) return plan(reader, collection, request);
    }
  }
  return routes;
}

/** Leaves out the scan, if some index narrows the query or gives its sort. */
export function preferringIndexes(routes: Route[]): Route[] {
  const isHelped = routes.some(({ legs, sortedKeys }) => sortedKeys > 0 || isNarrowed(legs[0].access));
  return isHelped ? routes.filter((route) => !isScan(route)) : routes;
}

function routesOf(collection: OpenCollection, request: Request): Route[] {
  const sources = sourcesOf(collection, request);
  const conjuncts = conjunctsOf(request.filter);
  const reaching = accessesOf(sources, conjuncts);
  // An ordered query races its indexes instead, so that its plan names the most selective.
  const accesses = request.order === undefined && reaching.length > 2 ? intersected(reaching) : reaching;
  const isSorted = request.order !== undefined && request.order.keys.length > 0;
  const tally = request.isTally ? bestTally(accesses, request) : undefined;
  if (tally !== undefined) return [tally];
  const routes: Route[] = [];
  for (const access of coveringFirst(accesses, request)) {
    const isUsable = access.boundFields !== 0 || access.index === undefined || !sources.hasDocuments;
    if (!isUsable && !isSorted) continue;
    const route = routeOf(legOf(access, request), request);
    if (route.legs[0].access.intervals.length === 0) return [route];
    if (isIdeal(route, request)) return [coveringRival(route, routes, request) ?? route];
    if (isUsable || givesOrder(route)) routes.push(route);
  }
  if (accesses.length === 1 && accesses[0].isLookup) return routes;
  let unionCount = 0;
  for (const node of conjuncts) {
    if (node.kind !== 'or' || unionCount++ >= MAX_UNIONS) continue;
    if (accesses.some((access) => isNarrowed(access) && !access.unmet.includes(node))) continue;
    for (const route of unionRoutes(sources, conjuncts, node, request)) {
      if (isIdeal(route, request)) return [route];
      routes.push(route);
    }
  }
  if (routes.length === 1) return routes;
  const kept: Route[] = [];
  for (const route of routes.sort(byPromise))
    if (!kept.some((better) => outdoes(better, route, request))) kept.push(route);
  return kept;
}

/** The first ideal route is taken, so one that needs no documents must come before one that does. */
function coveringFirst(accesses: readonly Access[], { names }: Request): readonly Access[] {
  if (names === undefined || names.length === 0 || accesses.length < 3) return accesses;
  const lacksSome = ({ index }: Access): boolean => index !== undefined && !names.every((name) => holds(index, name));
  return [...accesses.filter((access) => !lacksSome(access)), ...accesses.filter(lacksSome)];
}

/** Where every match is wanted, sorting the ties of an index that has all costs less than fetching their documents. */
function coveringRival(ideal: Route, rivals: readonly Route[], request: Request): Route | undefined {
  if (rivals.length === 0 || mayStop(request) || ideal.sortedKeys === 0 || isCovered(ideal, request)) return undefined;
  return rivals.find((rival) => rival.sortedKeys === ideal.sortedKeys && isExact(rival) && isCovered(rival, request));
}

/** An index that settles the filter and has the field, with the fewest fields before it that vary. */
function bestTally(accesses: readonly Access[], request: Request): Route | undefined {
  const depthOf = (route: Route): number => talliedField(route, request) - route.legs[0].access.fixedFields;
  return accesses
    .filter(({ index }) => index?.numericPaths.length === 0)
    .map((access) => routeOf(legOf(access, request), request))
    .filter((route) => talliedField(route, request) >= 0)
    .sort((a, b) => depthOf(a) - depthOf(b))[0];
}

/** Whether it reads only what the answer needs, at no more than a scan would pay for the same documents. */
function isIdeal(route: Route, request: Request): boolean {
  if (!isExact(route)) return false;
  const { order } = request;
  const isLimited = wantedBy(request) < Infinity;
  const runCount = runCountOf(route);
  if (order !== undefined)
    return route.isComplete && (isLimited ? runCount <= FEW_RUNS : runCount === 1 || order.keys.length > 0);
  if (isLimited || route.isComplete) return true;
  return runCount === 1 && !mayRepeat(route.legs[0].access) && isCovered(route, request);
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
  if (without(other.used, unmet).length < other.used.length) return false;
  if (isLookup && other.boundFields === 0 && better.legs[0].access.intervals.length <= FEW_RUNS) return true;
  if (request.order !== undefined && compareDeliveries(better, route) < 0) return false;
  if (other.index !== undefined) {
    return checks.length === 0 && entryCostOf(better, request) <= entryCostOf(route, request);
  }
  // Documents are cheap to step through, so an index outdoes them only if it needs none, or names them in their order.
  const isInIdOrder = better.isComplete && (request.order?.keys.length ?? 0) === 0;
  return index === undefined || (checks.length === 0 && isInIdOrder) || entryCostOf(better, request) <= DOCUMENT_COST;
}
