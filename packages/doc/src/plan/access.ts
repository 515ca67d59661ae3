// Which keys of one index a filter leads to.
import type { FilterNode } from '../filter/tree.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { type KeyField, boundsOf } from './bounds.js';
import { ID_DOMAIN, INDEX_DOMAIN, NULL_KEY } from './domains.js';
import { ALL_KEYS, type Intervals, arePoints, combine, intersectAll } from './intervals.js';
import { implies } from '../filter/implication.js';
import { mirrored } from './mirror.js';
import { type Needle, needlesFor } from './needles.js';

/** Keys that reach every document that could match: those of an index, or the documents' own. */
export interface Access {
  /** Undefined for the documents' own keys. */
  readonly index: OrderedIndex | undefined;
  /** Without the prefix of the key space. */
  readonly intervals: Intervals;
  /** Bounds on fields that follow a range or an unbounded field. A walk tests them, and seeks over what they exclude. */
  readonly checks: readonly FieldCheck[];
  /** It reaches only the documents that these reach too. */
  readonly partners: readonly Access[];
  /** Each interval is one whole key, which a point read finds. */
  readonly isLookup: boolean;
  /** For each leading field that is held to single values: the number of their combinations up to that field. */
  readonly pointCounts: readonly number[];
  /** How many leading fields are held to one value. */
  readonly fixedFields: number;
  /** Bit i is set if field i is narrowed. A partial index counts as narrowed in its first field. */
  readonly boundFields: number;
  /** The parts of the filter that narrow it. */
  readonly used: readonly FilterNode[];
  /** The parts of the filter that its keys do not settle. */
  readonly unmet: readonly FilterNode[];
}

export interface FieldCheck {
  readonly fieldNumber: number;
  readonly intervals: Intervals;
  /** The field's string must also hold one of these. That is tested again on each row, so a walk may leave it out. */
  readonly needles?: readonly Needle[];
}

/** What some parts of a filter make of one field. */
interface Narrowing {
  readonly intervals: Intervals;
  readonly used: readonly FilterNode[];
  readonly satisfied: readonly FilterNode[];
}

const ID_FIELD: KeyField = { path: '_id', domain: ID_DOMAIN, holds: 'one value', ignoresCase: false };
const NONE: readonly never[] = [];
/** Lists on several fields multiply. Past this, the later ones become checks. */
const MAX_COMBINATIONS = 4096;
/** Of the conditions on an array, this many are tried. */
const MAX_VARIANTS = 4;
/** A longer list is searched through a set. */
const MAX_SCANNED_NODES = 8;

export function mayHoldArrays(index: OrderedIndex, fieldNumber: number): boolean {
  return (index.multikeyFields & (1 << fieldNumber)) !== 0;
}

export function hasAtMostOne({ intervals, isLookup }: Access): boolean {
  return intervals.length <= (isLookup ? 1 : 0);
}

/** Whether its first field is narrowed, so that it reads less than all of its key space for certain. */
export function isNarrowed({ boundFields }: Access): boolean {
  return (boundFields & 1) === 1;
}

/** Whether a walk of it may pass over many entries for each that it gives. */
export function isSparse({ checks, partners }: Access): boolean {
  return checks.length > 0 || partners.length > 0;
}

/** Whether a document may have several of its entries. */
export function mayRepeat({ index, fixedFields }: Access): boolean {
  return index !== undefined && index.multikeyFields >>> fixedFields !== 0;
}

export function documentAccess(conjuncts: readonly FilterNode[]): Access {
  const ids = narrowByAll(conjuncts, ID_FIELD);
  return {
    index: undefined,
    intervals: ids?.intervals ?? ALL_KEYS,
    checks: NONE,
    partners: NONE,
    isLookup: ids !== undefined && arePoints(ids.intervals),
    pointCounts: NONE,
    fixedFields: 0,
    boundFields: ids ? 1 : 0,
    used: ids?.used ?? NONE,
    unmet: ids ? without(conjuncts, ids.satisfied) : conjuncts,
  };
}

/** One, unless several conditions on an array could each narrow the index. */
export function indexAccesses(index: OrderedIndex, conjuncts: readonly FilterNode[]): Access[] {
  const narrowings = index.fields.map((_, i) =>
    mayHoldArrays(index, i) || isUntrusted(index, i) ? undefined : narrowByAll(conjuncts, keyField(index, i)),
  );
  // Two fields of one array may be matched by different elements, which are in different entries.
  for (let i = 0; index.multikeyFields >>> i !== 0; i++) {
    const variants = mayHoldArrays(index, i) && !isUntrusted(index, i) ? narrowByEach(conjuncts, index, i) : NONE;
    if (variants.length === 0) continue;
    return variants.map((variant) => {
      const chosen = narrowings.map((other, j) => (j === i ? variant : (other ?? narrowAlike(variant, index, i, j))));
      return accessOf(index, conjuncts, chosen);
    });
  }
  return [accessOf(index, conjuncts, narrowings)];
}

export function without(nodes: readonly FilterNode[], removed: readonly FilterNode[]): readonly FilterNode[] {
  if (removed.length === 0) return nodes;
  if (removed.length <= MAX_SCANNED_NODES) return nodes.filter((node) => !removed.includes(node));
  const set = new Set(removed);
  return nodes.filter((node) => !set.has(node));
}

/** Single values on leading fields and then one field of ranges make the intervals. Later fields make checks. */
function accessOf(
  index: OrderedIndex,
  conjuncts: readonly FilterNode[],
  narrowings: readonly (Narrowing | undefined)[],
): Access {
  const checks: FieldCheck[] = [];
  const pointCounts: number[] = [];
  let intervals = ALL_KEYS;
  let used: readonly FilterNode[] = NONE;
  let unmet = conjuncts;
  let boundFields = 0;
  let fixedFields = 0;
  let hasNull = false;
  for (let i = 0; i < narrowings.length; i++) {
    const narrowing = narrowings[i];
    if (narrowing === undefined) continue;
    const field = index.signOf(i) < 0 ? { ...narrowing, intervals: mirrored(narrowing.intervals) } : narrowing;
    boundFields |= 1 << i;
    used = used.length === 0 ? field.used : used.concat(field.used);
    unmet = without(unmet, field.satisfied);
    const isTooMany = intervals.length > 1 && intervals.length * field.intervals.length > MAX_COMBINATIONS;
    if (field.intervals.length === 0) intervals = NONE;
    for (const node of field.satisfied.length < field.used.length ? field.used : NONE) {
      const needles = needlesFor(node, index.fields[i], index.ignoresCase);
      if (needles !== undefined) checks.push({ fieldNumber: i, intervals: ALL_KEYS, needles });
    }
    if (pointCounts.length < i || isTooMany) {
      checks.push({ fieldNumber: i, intervals: field.intervals });
      continue;
    }
    intervals = i === 0 ? field.intervals : combine(intervals, field.intervals);
    if (!arePoints(field.intervals)) continue;
    pointCounts.push(intervals.length);
    if (intervals.length === 1) fixedFields = i + 1;
    hasNull ||= narrowing.intervals[0]?.lower === NULL_KEY;
  }
  const isWholeKey = pointCounts.length === narrowings.length;
  // The id ends every entry but a claim, and so serves as one more field.
  const ids = index.unique ? undefined : narrowByAll(unmet, ID_FIELD);
  if (ids !== undefined) {
    const isCombined = isWholeKey && intervals.length * ids.intervals.length <= MAX_COMBINATIONS;
    if (isCombined || ids.intervals.length === 0) intervals = combine(intervals, ids.intervals);
    else checks.push({ fieldNumber: narrowings.length, intervals: ids.intervals });
    used = used.concat(ids.used);
    unmet = without(unmet, ids.satisfied);
  }
  if (index.filter !== undefined) {
    const settled = unmet.filter((node) => implies(index.filter!, node));
    used = used.concat(settled);
    unmet = without(unmet, settled);
    boundFields |= 1;
  }
  const isLookup = isWholeKey && index.unique && !hasNull;
  return { index, intervals, checks, partners: NONE, isLookup, pointCounts, fixedFields, boundFields, used, unmet };
}

function keyField(index: OrderedIndex, fieldNumber: number): KeyField {
  const holds = mayHoldArrays(index, fieldNumber) ? 'elements' : 'one value';
  return { path: index.fields[fieldNumber], domain: INDEX_DOMAIN, holds, ignoresCase: index.ignoresCase };
}

/** Whether the field may have values that have no entry. */
function isUntrusted(index: OrderedIndex, fieldNumber: number): boolean {
  return index.missesValues && index.numericPaths.includes(index.keyPaths[fieldNumber]);
}

function narrowByAll(conjuncts: readonly FilterNode[], field: KeyField): Narrowing | undefined {
  let first: Narrowing | undefined;
  let others: Narrowing[] | undefined;
  for (const node of conjuncts) {
    const narrowing = narrowBy(node, field);
    if (first === undefined) first = narrowing;
    else if (narrowing !== undefined) (others ??= [first]).push(narrowing);
  }
  if (others === undefined) return first;
  const used: FilterNode[] = [];
  const satisfied: FilterNode[] = [];
  for (const other of others) {
    used.push(other.used[0]);
    if (other.satisfied.length > 0) satisfied.push(other.used[0]);
  }
  return { intervals: intersectAll(others.map(({ intervals }) => intervals)), used, satisfied };
}

/** In an array, each condition may be met by another element, so they cannot narrow each other. Single values first. */
function narrowByEach(conjuncts: readonly FilterNode[], index: OrderedIndex, fieldNumber: number): Narrowing[] {
  const field = keyField(index, fieldNumber);
  const points: Narrowing[] = [];
  const ranges: Narrowing[] = [];
  for (const node of conjuncts) {
    const narrowing = narrowBy(node, field);
    if (narrowing !== undefined) (arePoints(narrowing.intervals) ? points : ranges).push(narrowing);
  }
  return (ranges.length === 0 ? points : points.concat(ranges)).slice(0, MAX_VARIANTS);
}

/** The `$elemMatch` that narrows one field of an array's objects can narrow another, since one entry has both. */
function narrowAlike({ used }: Narrowing, index: OrderedIndex, first: number, second: number): Narrowing | undefined {
  const [node] = used;
  if (node.kind !== 'condition' || isUntrusted(index, second)) return undefined;
  const areMembers = [first, second].every((i) => index.keyPaths[i].length === node.steps.length + 1);
  return areMembers ? narrowBy(node, keyField(index, second)) : undefined;
}

function narrowBy(node: FilterNode, field: KeyField): Narrowing | undefined {
  const bounds = boundsOf(node, field);
  if (bounds === undefined) return undefined;
  const used = [node];
  return { intervals: bounds.intervals, used, satisfied: bounds.isExact ? used : NONE };
}
