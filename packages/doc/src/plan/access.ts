import type { OpenCollection } from '../catalog/open-collection.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import type { FilterNode } from '../filter/tree.js';
import { NULL } from '../value/tags.js';
import {
  type Domain,
  HIGHEST,
  ID_DOMAIN,
  INDEX_DOMAIN,
  type Interval,
  boundsOf,
  intersect,
  span,
} from './intervals.js';
import type { Order, Sign } from './order.js';

/** One way to reach every document that could match: intervals of an index, or of the documents' own keys. */
export interface Access {
  /** Undefined for the documents' own keys. */
  readonly index: OrderedIndex | undefined;
  /** Without the prefix of the key space. */
  readonly intervals: Interval[];
  /** Each interval is one whole key, which a point read finds. */
  readonly isLookup: boolean;
  /** How many leading fields the filter narrows, and how many of those it fixes to one value. */
  readonly boundFields: number;
  readonly fixedFields: number;
  /** The parts of the filter that narrow the intervals, and those that the intervals alone satisfy. */
  readonly used: FilterNode[];
  readonly satisfied: FilterNode[];
}

/** How much of a wanted order an access gives by itself. */
export interface Delivery {
  readonly isReverse: boolean;
  /** How many leading sort keys arrive in order. */
  readonly sortedKeys: number;
  /** Ties arrive in order too. */
  readonly isComplete: boolean;
}

export const UNORDERED: Delivery = { isReverse: false, sortedKeys: 0, isComplete: false };

const WHOLE = [span('', HIGHEST)];
const ID_FIELDS = ['_id'];
const NULL_KEY = String.fromCharCode(NULL);
/** Lists on several fields multiply. Past this, the later ones are left to the filter. */
const MAX_COMBINATIONS = 4096;

/** Applies the leftmost-prefix rule: single values on leading fields, and then at most one field of ranges. */
export function accessOf(index: OrderedIndex | undefined, conjuncts: readonly FilterNode[]): Access {
  const fields = index?.fields ?? ID_FIELDS;
  const used: FilterNode[] = [];
  const satisfied: FilterNode[] = [];
  let intervals = WHOLE;
  let boundFields = 0;
  let fixedFields = 0;
  let isLookup = index?.unique ?? true;
  let hasArray = false;
  while (boundFields < fields.length) {
    if (index?.missesValues && index.numericPaths.includes(index.paths[boundFields])) break;
    const isArray = index !== undefined && mayHoldArrays(index, boundFields);
    // Two fields of one array may be matched by different elements, which are in different entries.
    if (isArray && hasArray) break;
    hasArray ||= isArray;
    const field = narrow(conjuncts, fields[boundFields], index ? INDEX_DOMAIN : ID_DOMAIN, isArray);
    if (field === undefined) break;
    if (intervals.length > 1 && intervals.length * field.intervals.length > MAX_COMBINATIONS) break;
    intervals = boundFields === 0 ? field.intervals : combine(intervals, field.intervals);
    for (const node of field.used) used.push(node);
    for (const node of field.satisfied) satisfied.push(node);
    boundFields++;
    const arePoints = field.intervals.every(({ isPoint }) => isPoint);
    isLookup &&= arePoints && !(index && field.intervals[0]?.lower === NULL_KEY);
    if (!arePoints) break;
    if (intervals.length === 1) fixedFields = boundFields;
  }
  isLookup &&= boundFields === fields.length;
  return { index, intervals, isLookup, boundFields, fixedFields, used, satisfied };
}

export function accessesOf(collection: OpenCollection, conjuncts: readonly FilterNode[]): Access[] {
  const accesses = [accessOf(undefined, conjuncts)];
  for (const index of collection.orderedIndexes) accesses.push(accessOf(index, conjuncts));
  return accesses;
}

export function mayHoldArrays(index: OrderedIndex, fieldNumber: number): boolean {
  return (index.multikeyFields & (1 << fieldNumber)) !== 0;
}

export function hasAtMostOne({ intervals, isLookup }: Access): boolean {
  return intervals.length <= (isLookup ? 1 : 0);
}

export function deliveryOf(access: Access, { keys, idSign }: Order): Delivery {
  const { index, fixedFields } = access;
  if (hasAtMostOne(access)) return { isReverse: false, sortedKeys: keys.length, isComplete: true };
  if (index === undefined)
    return keys.length > 0 ? UNORDERED : { isReverse: idSign < 0, sortedKeys: 0, isComplete: true };
  let direction: Sign | undefined;
  let nextField = fixedFields;
  let sortedKeys = 0;
  for (const { path, sign } of keys) {
    const fieldNumber = index.fields.indexOf(path);
    if (fieldNumber < 0 || fieldNumber > nextField || mayHoldArrays(index, fieldNumber)) break;
    if (fieldNumber === nextField) {
      if (sign !== (direction ??= sign)) break;
      nextField++;
    }
    sortedKeys++;
  }
  const idsFollow = nextField === index.fields.length || index.fields[nextField] === '_id';
  const isComplete = sortedKeys === keys.length && idsFollow && idSign === (direction ??= idSign);
  // Keys that are merely constant order nothing.
  return direction === undefined ? UNORDERED : { isReverse: direction < 0, sortedKeys, isComplete };
}

type Narrowing = Pick<Access, 'intervals' | 'used' | 'satisfied'>;

/** In an array, each condition may be met by another element, so only one of them can narrow the field. */
function narrow(
  conjuncts: readonly FilterNode[],
  path: string,
  domain: Domain,
  isArray: boolean,
): Narrowing | undefined {
  let result: Narrowing | undefined;
  for (const node of conjuncts) {
    const bounds = boundsOf(node, path, domain);
    if (bounds === undefined) continue;
    const { intervals } = bounds;
    if (result === undefined || (isArray && intervals[0]?.isPoint && !result.intervals[0]?.isPoint)) {
      result = { intervals, used: [node], satisfied: bounds.isExact && !isArray ? [node] : [] };
    } else if (!isArray) {
      result.used.push(node);
      if (bounds.isExact) result.satisfied.push(node);
      result = { intervals: intersect(result.intervals, intervals), used: result.used, satisfied: result.satisfied };
    }
  }
  return result;
}

function combine(points: Interval[], following: Interval[]): Interval[] {
  const combined: Interval[] = [];
  for (const { lower: start } of points) {
    for (const { lower, upper, isPoint } of following)
      combined.push({ lower: start + lower, upper: start + upper, isPoint });
  }
  return combined;
}
