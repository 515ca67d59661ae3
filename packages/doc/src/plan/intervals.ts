import { MAX_ID_BYTES, type Value } from '../value/value.js';
import { isPosition, joinPath, parsePath, startsWithSteps } from '../value/path.js';
import { type Comparison, type FilterNode, type Test, conjunctsOf } from '../filter/tree.js';
import { KeyWriter } from '../value/key-writer.js';
import { DIGEST_BYTES, MAX_WHOLE_BYTES, RANK_STEP, rankOf } from '../value/tags.js';

/** Keys from `lower` up to but not including `upper`. Both are byte strings: one character for each byte. */
export interface Interval {
  readonly lower: string;
  readonly upper: string;
  /** It holds one value, whose encoding is `lower`. */
  readonly isPoint: boolean;
}

/** Where the values that meet a condition can lie. */
export interface Bounds {
  /** In order, and without overlap. */
  readonly intervals: Interval[];
  /** Every value in them meets the condition, provided that the field holds no arrays or cut values. */
  readonly isExact: boolean;
}

/** How values become keys: an index's way, or the way of the ids in document keys. */
export interface Domain {
  /** Undefined if no key can hold the value. */
  point(value: Value): Interval | undefined;
  /** Every value of the same type. */
  type(value: Value): Interval;
  /** The bytes that start every string that starts with `text`. */
  prefix(text: string): string;
}

/** Above every byte that can follow a value in a key. */
export const HIGHEST = '\xff';
const writer = new KeyWriter();

export const INDEX_DOMAIN: Domain = {
  point(value) {
    writer.reset().component(value);
    const lower = writer.toByteString();
    return { lower, upper: lower + HIGHEST, isPoint: true };
  },
  type: (value) => span(String.fromCharCode(rankOf(value)), String.fromCharCode(rankOf(value) + RANK_STEP)),
  prefix: (text) => writer.reset().value(text).toByteString().slice(0, -1),
};

export const ID_DOMAIN: Domain = {
  point(value) {
    if (typeof value !== 'string') return undefined;
    const lower = this.prefix(value);
    return { lower, upper: `${lower}\0`, isPoint: true };
  },
  type: () => span('', HIGHEST),
  prefix: (text) =>
    writer
      .reset()
      .utf8(text)
      .toByteString()
      .slice(0, MAX_ID_BYTES + 1),
};

export function span(lower: string, upper: string): Interval {
  return { lower, upper, isPoint: false };
}

/** Undefined if `node` does not narrow the field at `path`. */
export function boundsOf(node: FilterNode, path: string, domain: Domain): Bounds | undefined {
  if (node.kind !== 'condition') return undefined;
  const { test } = node;
  if (node.path === path) return boundsOfTest(test, domain);
  if (test.operator !== '$elemMatch' || !test.ofObjects) return undefined;
  const steps = parsePath(path);
  const innerSteps = steps.slice(node.steps.length);
  if (!startsWithSteps(steps, node.steps) || innerSteps.length === 0 || isPosition(innerSteps[0])) return undefined;
  const innerPath = joinPath(innerSteps);
  const inner = conjunctsOf(test.filter).map((child) => boundsOf(child, innerPath, domain));
  const bounds = inner.find((found) => found !== undefined);
  return bounds && { intervals: bounds.intervals, isExact: false };
}

export function intersect(a: Interval[], b: Interval[]): Interval[] {
  const common: Interval[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    const lower = a[i].lower > b[j].lower ? a[i].lower : b[j].lower;
    const upper = a[i].upper < b[j].upper ? a[i].upper : b[j].upper;
    if (lower < upper) common.push({ lower, upper, isPoint: a[i].isPoint || b[j].isPoint });
    if (upper === a[i].upper) i++;
    else j++;
  }
  return common;
}

function boundsOfTest(test: Test, domain: Domain): Bounds | undefined {
  switch (test.operator) {
    case '$in':
      return boundsOfMembers(test.values, domain);
    case '$regex': {
      const text = literalStart(test.pattern);
      if (text === '') return undefined;
      const lower = domain.prefix(text);
      return { intervals: [span(lower, lower + HIGHEST)], isExact: false };
    }
    case '$elemMatch': {
      if (test.ofObjects) return undefined;
      // One element must meet all of these, so they narrow each other even though the field is an array.
      const parts = conjunctsOf(test.filter).flatMap((child) =>
        child.kind === 'condition' && child.test.operator !== '$elemMatch'
          ? (boundsOfTest(child.test, domain) ?? [])
          : [],
      );
      if (parts.length === 0) return undefined;
      return { intervals: parts.map((part) => part.intervals).reduce(intersect), isExact: false };
    }
    case '$gt':
    case '$gte':
    case '$lt':
    case '$lte':
      return boundsOfComparison(test.operator, test.value, domain);
    default:
      return undefined;
  }
}

function boundsOfMembers(members: readonly Value[], domain: Domain): Bounds {
  // An array equal to a member is found by its first element. An empty one is indexed as null.
  const isExact = !members.some(Array.isArray);
  const values = isExact
    ? members
    : members.flatMap((value) => (Array.isArray(value) ? [value, value[0] ?? null] : [value]));
  const points: Interval[] = [];
  for (const value of values) {
    const point = domain.point(value);
    if (point !== undefined) points.push(point);
  }
  if (points.length < 2) return { intervals: points, isExact };
  points.sort((a, b) => (a.lower < b.lower ? -1 : 1));
  return { intervals: points.filter((point, i) => point.lower !== points[i - 1]?.lower), isExact };
}

function boundsOfComparison(operator: Comparison, value: Value, domain: Domain): Bounds | undefined {
  if (Array.isArray(value)) return undefined;
  const point = domain.point(value);
  if (point === undefined) return { intervals: [], isExact: true };
  // Cut values that start alike lie in the order of their digests, so a cut bound takes in all of them.
  const isExact = point.lower.length <= MAX_WHOLE_BYTES || domain === ID_DOMAIN;
  const stem = point.lower.slice(0, MAX_WHOLE_BYTES);
  const equals = isExact ? point : span(stem, stem + HIGHEST.repeat(DIGEST_BYTES + 1));
  const isInclusive = operator === '$gte' || operator === '$lte' || !isExact;
  const type = domain.type(value);
  const interval =
    operator === '$gt' || operator === '$gte'
      ? span(isInclusive ? equals.lower : equals.upper, type.upper)
      : span(type.lower, isInclusive ? equals.upper : equals.lower);
  return { intervals: interval.lower < interval.upper ? [interval] : [], isExact };
}

/** The text with which every match of an anchored pattern starts. */
function literalStart({ source, ignoreCase, multiline }: RegExp): string {
  if (ignoreCase || multiline || source.includes('|')) return '';
  return /^\^([\p{L}\p{N} _@:#,-]{1,64})(?![*?{])/u.exec(source)?.[1].replace(/[\u{10000}-\u{10ffff}].*/u, '') ?? '';
}
