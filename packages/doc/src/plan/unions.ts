// Routes that read each branch of an `$or` in its own way.
import { mayThrow } from '../filter/ready.js';
import { type FilterNode, conjunctsOf } from '../filter/tree.js';
import { type Access, indexAccesses, isNarrowed, without } from './access.js';
import { type Interval, unite } from './intervals.js';
import { type Leg, UNORDERED, compareDeliveries, givesOrder, legOf, mayMerge, plainLeg } from './leg.js';
import { type Request, mayStop, wantedBy } from './request.js';
import type { Route } from './route.js';
import { type Sources, accessesOf, serves } from './sources.js';

type Branch = readonly FilterNode[];

/** Up to this many branches, nested ones are multiplied out, and each is planned with the rest of the filter. */
const MAX_FULL_BRANCHES = 32;
/** More branches than this share their cursors. */
const MAX_SEPARATE_BRANCHES = 8;
/** More branches are planned with the rest only if that is a few simple conditions. */
const MAX_REPEATED_PARTS = 4;

/** None if some branch would need a scan anyway. `union` is one of the `conjuncts`. */
export function unionRoutes(sources: Sources, conjuncts: Branch, union: FilterNode, request: Request): Route[] {
  const common = without(conjuncts, [union]);
  const own = branchesOf(union);
  const isFull = own.length <= MAX_FULL_BRANCHES || (common.length <= MAX_REPEATED_PARTS && common.every(isSmall));
  const isMany = own.length > MAX_SEPARATE_BRANCHES;
  // Within its branch alone, an expression would meet documents that the rest of the filter keeps from it.
  const isRetested = mayThrow(union);
  const choices: Access[][] = [];
  for (const branch of own) {
    let whole = isFull && common.length > 0 ? branch.concat(common) : branch;
    if (isRetested) whole = whole.filter((node) => !mayThrow(node));
    const alike = isMany ? settlingAlike(choices.at(-1), whole) : undefined;
    const accesses = alike ?? accessesOf(sources, whole, isNever).filter((access) => narrowsBranch(access, branch));
    if (accesses.length === 0) return [];
    choices.push(alike ?? undominated(accesses, request));
  }
  if (overlapUnsettled(choices)) return [];
  const outside = isRetested ? conjuncts : isFull ? [] : common;
  // Unless the first rows will do, a cursor for each of many branches costs more than a sort.
  const merged = isMany && !mayStop(request) ? undefined : mergedRoute(choices, conjuncts, outside, request);
  if (merged?.isComplete && merged.residual.length === 0) return [merged];
  // Read in turn, a rival could gain only by having fewer entries, and none has fewer than the matches.
  let plain: Leg[][] = [];
  for (const accesses of choices) {
    const firstRows = outside.length === 0 ? firstRowsOf(accesses, request) : undefined;
    if (firstRows !== undefined) for (const leg of firstRows) plain.push([leg]);
    else plain.push((isSettling(accesses[0]) ? [accesses[0]] : accesses).map(plainLeg));
  }
  if (isMany) plain = pooled(plain, union);
  const inTurn: Route = {
    legs: plain.map(([first]) => first),
    choices: plain.some((legs) => legs.length > 1) ? plain : undefined,
    residual: outside,
    ...UNORDERED,
  };
  return merged ? [merged, inTurn] : [inTurn];
}

function isNever(): boolean {
  return false;
}

function narrowsBranch(access: Access, branch: Branch): boolean {
  return access.intervals.length === 0 || (isNarrowed(access) && without(branch, access.used).length < branch.length);
}

/**
 * Whether all branches would test the documents in ranges of one field, some of them again and again. The index's own
 * access then reads each just once.
 */
function overlapUnsettled(choices: readonly Access[][]): boolean {
  const [[{ index }]] = choices;
  const ranges: Interval[] = [];
  for (const [access, rival] of choices) {
    if (rival || access.index !== index || access.unmet.length === 0 || access.pointCounts.length > 0) return false;
    for (const interval of access.intervals) ranges.push(interval);
  }
  return !index?.multikeyFields && index?.filter === undefined && unite(ranges).length < ranges.length;
}

/** Many branches are mostly of one shape, so the index that settled the last is tried first, and alone. */
function settlingAlike(previous: readonly Access[] | undefined, branch: Branch): Access[] | undefined {
  const index = previous !== undefined && isSettling(previous[0]) ? previous[0].index : undefined;
  if (index === undefined || !serves(index, branch)) return undefined;
  const accesses = indexAccesses(index, branch);
  return accesses.length === 1 && isSettling(accesses[0]) && isNarrowed(accesses[0]) ? accesses : undefined;
}

/** Makes one leg of those that read nothing but matches from the same keys, so that one cursor serves them all. */
function pooled(choices: readonly Leg[][], union: FilterNode): Leg[][] {
  const pools: Access[][] = [];
  const others = choices.filter(([{ access, maxEntries }]) => {
    if (!isSettling(access) || access.partners.length > 0 || maxEntries !== undefined) return true;
    const pool = pools.find(([{ index, isLookup }]) => index === access.index && isLookup === access.isLookup);
    if (pool === undefined) pools.push([access]);
    else pool.push(access);
    return false;
  });
  const joined = pools.map((pool) => {
    const intervals: Interval[] = [];
    let boundFields = 0;
    for (const access of pool) {
      for (const interval of access.intervals) intervals.push(interval);
      boundFields |= access.boundFields;
    }
    const access = {
      ...pool[0],
      intervals: unite(intervals),
      pointCounts: [],
      fixedFields: 0,
      boundFields,
      used: [union],
    };
    return [plainLeg(access)];
  });
  return [...joined, ...others];
}

function isSmall(node: FilterNode): boolean {
  return (
    node.kind === 'condition' && ('value' in node.test || ('values' in node.test && node.test.values.length === 1))
  );
}

/** Lists of conditions, of which one list must hold. */
function branchesOf(node: FilterNode): Branch[] {
  if (node.kind === 'or') {
    const branches: Branch[] = [];
    for (const child of node.children) for (const branch of branchesOf(child)) branches.push(branch);
    return branches;
  }
  const parts = conjunctsOf(node);
  const nested = parts.find(({ kind }) => kind === 'or');
  const inner = nested && branchesOf(nested);
  if (inner === undefined || inner.length > MAX_FULL_BRANCHES) return [parts];
  const others = without(parts, [nested!]);
  return inner.map((branch) => branch.concat(others));
}

/** The most promising first. One that settles the whole branch needs no rival, unless that could give more order. */
function undominated(accesses: Access[], request: Request): Access[] {
  accesses.sort((a, b) => a.unmet.length - b.unmet.length || a.checks.length - b.checks.length);
  const [best] = accesses;
  if (accesses.length === 1 || !isSettling(best)) return accesses;
  return request.order === undefined || legOf(best, request).isComplete ? [best] : accesses;
}

/** Only the first rows of a branch can be among the first of all. A leg for each run that gives those, if it has any. */
function firstRowsOf(accesses: readonly Access[], request: Request): Leg[] | undefined {
  if (request.order === undefined || wantedBy(request) === Infinity) return undefined;
  const maxEntries = wantedBy(request);
  for (const access of accesses) {
    // One that must test its rows may find few, so it does not displace a rival that settles more.
    const isUnbeaten = accesses.every(({ unmet }) => without(access.unmet, unmet).length === 0);
    const mayServe = isSettling(access) || (isUnbeaten && access.index !== undefined);
    if (!mayServe || access.isLookup) continue;
    const leg = legOf(access, request);
    const repeats = (access.index?.multikeyFields ?? 0) >>> leg.runFields !== 0;
    if (!leg.isComplete || repeats || leg.runs.length > MAX_FULL_BRANCHES) continue;
    return leg.runs.map((intervals) => ({ ...leg, access: { ...access, intervals }, runs: [intervals], maxEntries }));
  }
  return undefined;
}

function isSettling({ unmet, checks }: Access): boolean {
  return unmet.length === 0 && checks.length === 0;
}

function mergedRoute(choices: Access[][], conjuncts: Branch, outside: Branch, request: Request): Route | undefined {
  if (request.order === undefined || choices.every(([{ isLookup }]) => isLookup)) return undefined;
  const legs: Leg[] = [];
  for (const accesses of choices) {
    const best = accesses
      .map((access) => legOf(access, request))
      .reduce((a, b) => (compareDeliveries(b, a) > 0 ? b : a));
    if (best.access.intervals.length === 0) continue;
    if (!givesOrder(best)) return undefined;
    legs.push(best);
  }
  if (legs.length > 0 && overlapUnsettled(legs.map(({ access }) => [access]))) return undefined;
  const isSettled = legs.every(({ access }) => access.unmet.length === 0);
  const runCount = legs.reduce((count, { runs }) => count + runs.length, 0);
  if (legs.length === 0 || !mayMerge(runCount, isSettled && outside.length === 0, request)) return undefined;
  return {
    legs,
    choices: undefined,
    residual: isSettled ? outside : conjuncts,
    sortedKeys: legs.reduce((least, { sortedKeys }) => Math.min(least, sortedKeys), Infinity),
    isComplete: legs.every(({ isComplete }) => isComplete),
  };
}
