// How to read an access so that its rows come in a wanted order, as far as they can.
import { type Access, mayHoldArrays } from './access.js';
import type { Intervals } from './intervals.js';
import { BY_ID, type Order, type Sign } from './order.js';
import { type Lead, type Request, mayStop, wantedBy } from './request.js';
import { resumed } from './resume.js';

/** How much of a wanted order comes without sorting. */
export interface Delivery {
  /** How many leading sort keys arrive in order. */
  readonly sortedKeys: number;
  /** All of them do, and ties too. */
  readonly isComplete: boolean;
}

/** An access, and the way to walk it. */
export interface Leg extends Delivery {
  readonly access: Access;
  readonly isReverse: boolean;
  /** The access's intervals, in groups that each give the order. Several must be merged. */
  readonly runs: readonly Intervals[];
  /** How many leading fields are the same throughout a run. */
  readonly runFields: number;
  /** In a union that is read in turn: no more than this many are needed, past those of earlier pages. */
  readonly maxEntries?: number;
  /** It gives only witnesses, which it has tested against the whole filter. */
  readonly thinning?: Thinning;
}

/** Of the matches whose keys have the same first `fieldCount` fields, the first `limit` are given. */
export interface Thinning extends Omit<Lead, 'order'> {
  readonly fieldCount: number;
  /** How many of those vary beside the witnesses' own. With none, each value is one group of keys. */
  readonly splittingFields: number;
  /** Where the keys give only part of the lead's order: those with this many fields like the last are given too. */
  readonly tiedFields: number | undefined;
}

export const UNORDERED: Delivery = { sortedKeys: 0, isComplete: false };

/** A merge has a cursor open for each run that has given a row. */
const MAX_OPEN_RUNS = 256;
const MAX_RUNS = 4096;

export function legOf(access: Access, request: Request): Leg {
  const { order, after } = request;
  let leg = walkingBy(access, order ?? BY_ID, access.fixedFields, request);
  if (order === undefined) return leg;
  const { intervals, pointCounts, isLookup } = access;
  for (let fields = access.fixedFields + 1; fields <= pointCounts.length && !leg.isComplete && !isLookup; fields++) {
    const runCount = pointCounts[fields - 1];
    const merged = walkingBy(access, order, fields, request);
    if (intervals.length === 0 || !mayMerge(runCount, access.unmet.length === 0, request)) break;
    if (compareDeliveries(merged, leg) > 0) leg = { ...merged, runs: split(intervals, runCount) };
  }
  return after === undefined || isLookup ? leg : resumed(leg, order, after);
}

/** Walks it forwards, for rows that will be sorted anyway. */
export function plainLeg(access: Access): Leg {
  return leg(access, access.fixedFields, 1, 0, false);
}

export function givesOrder({ sortedKeys, isComplete }: Delivery): boolean {
  return isComplete || sortedKeys > 0;
}

/** Positive if `a` gives more of the order. */
export function compareDeliveries(a: Delivery, b: Delivery): number {
  return Number(a.isComplete) - Number(b.isComplete) || a.sortedKeys - b.sortedKeys;
}

/** `isExact`: every row of the runs matches, so no more runs are opened than rows are wanted. */
export function mayMerge(runCount: number, isExact: boolean, request: Request): boolean {
  const wanted = wantedBy(request);
  if (runCount <= MAX_OPEN_RUNS) return true;
  return isExact ? wanted <= MAX_OPEN_RUNS : wanted < MAX_OPEN_RUNS && runCount <= MAX_RUNS;
}

/** Walks it as one run, in which the first `runFields` fields are taken to be constant. */
export function walkingBy(access: Access, { keys, idSign }: Order, runFields: number, request: Request): Leg {
  const { index } = access;
  if (index === undefined) return leg(access, 0, keys.length === 0 ? idSign || 1 : 1, 0, keys.length === 0);
  let direction: Sign | undefined;
  let nextField = runFields;
  let sortedKeys = 0;
  for (const { path, sign, ignoresCase = false, isCaseless } of keys) {
    const fieldNumber = index.fields.indexOf(path);
    if (fieldNumber < 0 || fieldNumber > nextField || (ignoresCase !== index.ignoresCase && !isCaseless)) break;
    if (mayHoldArrays(index, fieldNumber)) {
      const leads = fieldNumber === nextField && sign === (direction ?? sign) && mayStop(request);
      if (leads && meetsExtremesFirst(access, fieldNumber)) return leg(access, runFields, sign, sortedKeys + 1, false);
      break;
    }
    if (fieldNumber === nextField) {
      const walk = (sign * index.signOf(fieldNumber)) as Sign;
      if (walk !== (direction ??= walk)) break;
      nextField++;
    }
    sortedKeys++;
  }
  if (sortedKeys === keys.length) {
    const idsFollow = nextField === index.fields.length || (index.fields[nextField] === '_id' && !index.ignoresCase);
    const idWalk = (idSign * index.signOf(nextField)) as Sign | 0;
    const isComplete = idSign === 0 || (idsFollow && idWalk === (direction ?? idWalk));
    if (isComplete) return leg(access, runFields, direction ?? (idWalk || 1), sortedKeys, true);
  }
  if (direction !== undefined) return leg(access, runFields, direction, sortedKeys, false);
  // Keys that are merely constant order nothing. Still, where the best rows come early, a limited sort keeps few others.
  const laterField =
    wantedBy(request) < Infinity && sortedKeys < keys.length ? index.fields.indexOf(keys[sortedKeys].path) : -1;
  if (laterField < 0) return plainLeg(access);
  return leg(access, access.fixedFields, (keys[sortedKeys].sign * index.signOf(laterField)) as Sign, 0, false);
}

/**
 * Whether a walk meets each document first at the element that it sorts by. Nulls and empty arrays then lie mixed, as do
 * cut values that start alike, so the order is never complete.
 */
function meetsExtremesFirst({ index, boundFields }: Access, fieldNumber: number): boolean {
  const isPlain = index!.keyPaths[fieldNumber].length === 1 && index!.signOf(fieldNumber) > 0;
  return isPlain && (index!.multikeyFields & boundFields) === 0;
}

function leg(access: Access, runFields: number, direction: Sign, sortedKeys: number, isComplete: boolean): Leg {
  return { access, isReverse: direction < 0, runs: [access.intervals], runFields, sortedKeys, isComplete };
}

function split(intervals: Intervals, runCount: number): Intervals[] {
  const length = intervals.length / runCount;
  const runs: Intervals[] = [];
  for (let start = 0; start < intervals.length; start += length) runs.push(intervals.slice(start, start + length));
  return runs;
}
