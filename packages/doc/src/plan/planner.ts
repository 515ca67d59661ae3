// Lists the routes that could be the best for a request. It keeps no statistics: where the data decides, they race.
import type { Reader } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { type FilterNode, conjunctsOf } from '../filter/tree.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { type Access, isNarrowed, mayRepeat } from './access.js';
import { withCaselessKeys } from './caseless.js';
import { FEW_RUNS, contendersAmong } from './contenders.js';
import { isGuarded } from './guards.js';
import { intersected } from './intersections.js';
import { givesOrder, legOf } from './leg.js';
import { type Request, mayStop, wantedBy } from './request.js';
import {
  type Route,
  isCovered,
  isExact,
  isScan,
  isSettled,
  routeOf,
  runCountOf,
  talliedField,
  wantsFew,
} from './route.js';
import { type Sources, accessesOf, sourcesOf } from './sources.js';
import { surveyFails } from './survey.js';
import { thinnedRoutes } from './thinning.js';
import { unionRoutes } from './unions.js';

/** Of the `$or`s that must all hold, this many are tried. */
const MAX_UNIONS = 4;

/** At least one route, the most promising first. */
export function plan(reader: Reader, collection: OpenCollection, request: Request): Route[] {
  const isSorted = request.order !== undefined && request.order.keys.length > 0;
  const routes = routesOf(reader, collection, isSorted ? withCaselessKeys(reader, collection, request) : request);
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

/** For a serializable transaction, where a scan may overtake an index only if that would guard very many documents. */
export function underGuard(routes: Route[]): Route[] {
  const preferred = preferringIndexes(routes);
  const scan = preferred.length < routes.length ? routes.find(isScan) : undefined;
  if (scan?.legs[0].access.intervals.length !== 1) return preferred;
  const guide = preferred.find(({ legs }) => legs.every(({ access }) => isNarrowed(access)));
  return [...preferred, { ...scan, guide, isLastResort: true }];
}

function routesOf(reader: Reader, collection: OpenCollection, request: Request): Route[] {
  const sources = sourcesOf(collection, request);
  const conjuncts = conjunctsOf(request.filter);
  const reaching = accessesOf(sources, conjuncts, (index) => mayOrder(index, request));
  if (request.witnesses === undefined) return wholeRoutes(sources, conjuncts, reaching, request);
  let thinned = thinnedRoutes(reaching, request, request.witnesses);
  // Seeking far and wide would make a serializable transaction conflict with more writes.
  if (isGuarded(reader) && reaching.some(isNarrowed))
    thinned = thinned.filter(({ legs }) => legs.every(({ access }) => isNarrowed(access)));
  const ideal = thinned.find((route) => isIdealThinning(route, request));
  if (ideal !== undefined) return [ideal];
  // A thinned walk reads no more than a whole one of the same keys.
  const others = reaching.filter(
    (access) => !thinned.some(({ legs }) => legs.length === 1 && legs[0].access === access),
  );
  return [...thinned, ...wholeRoutes(sources, conjuncts, others, request)];
}

/** The routes that give every match. */
function wholeRoutes(
  sources: Sources,
  conjuncts: readonly FilterNode[],
  reaching: readonly Access[],
  request: Request,
): Route[] {
  // An ordered query races its indexes instead, so that its plan names the most selective.
  const accesses = request.order === undefined && reaching.length > 2 ? intersected(reaching) : reaching;
  const isSorted = request.order !== undefined && request.order.keys.length > 0;
  const tally = request.isTally ? bestTally(accesses, request) : undefined;
  if (tally !== undefined) return [tally];
  let routes: Route[] = [];
  let ideal: Route | undefined;
  for (const access of accesses) {
    const isUsable = access.boundFields !== 0 || access.index === undefined || !sources.hasDocuments;
    if (!isUsable && !isSorted) continue;
    const route = routeOf(legOf(access, request), request);
    if (route.legs[0].access.intervals.length === 0) return [route];
    if (!isIdeal(route, request)) {
      if (isUsable || givesOrder(route)) routes.push(route);
    } else if (request.names === undefined || access.index === undefined || isCovered(route, request)) {
      return [route];
    } else {
      ideal ??= route;
    }
  }
  // Only a route that needs no documents can do better.
  if (ideal) return wantsFew(request) ? [ideal] : [ideal, ...routes.filter((route) => isCovered(route, request))];
  if (accesses.length === 1 && accesses[0].isLookup) return routes;
  let unionCount = 0;
  for (const node of conjuncts) {
    if (node.kind !== 'or' || unionCount++ >= MAX_UNIONS) continue;
    if (accesses.some((access) => isNarrowed(access) && !access.unmet.includes(node))) continue;
    for (const route of unionRoutes(sources, conjuncts, node, request)) {
      if (isIdeal(route, request)) return [route];
      // It reads only matches, so only a route that is cheaper for each can do better.
      if (isExact(route) && !mayStop(request)) routes = routes.filter((other) => isScan(other) || isExact(other));
      else if (request.order === undefined && isSettled(route))
        routes = routes.filter((other) => !isLooser(other, route));
      routes.push(route);
    }
  }
  return routes.length === 1 ? routes : contendersAmong(routes, request);
}

/** Whether a route must test the rows of the very index whose keys settle each branch of a union. */
function isLooser({ legs, residual }: Route, union: Route): boolean {
  const { index } = legs[0].access;
  const isSameIndex = index !== undefined && union.legs.every(({ access }) => access.index === index);
  return isSameIndex && legs.length === 1 && residual.length > 0;
}

/** Whether an index could be of use although the filter does not narrow it. */
function mayOrder({ fields }: OrderedIndex, { order, witnesses, isTally }: Request): boolean {
  if (isTally || (witnesses !== undefined && fields.includes(witnesses.path))) return true;
  return order !== undefined && order.keys.length > 0 && order.keys[0].path === fields[0];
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

/** Whether it costs at most a seek for each value, and where all values differ no more than its rivals do. */
function isIdealThinning(route: Route, request: Request): boolean {
  if (route.legs.length > 1 || !isExact(route) || route.legs[0].thinning!.splittingFields > 0) return false;
  return request.witnesses!.areOfElements === true || Boolean(request.order?.keys.length) || isCovered(route, request);
}
