// Where in one field of an index the documents that meet a part of a filter can lie.
import {
  type Comparison,
  type Condition,
  type ExpressionTest,
  type FilterNode,
  type Test,
  asksForInnerArray,
} from '../filter/tree.js';
import { isPosition, joinPath, parsePath, startsWithSteps } from '../value/path.js';
import * as tag from '../value/tags.js';
import type { TypeName } from '../value/type-names.js';
import type { Value } from '../value/value.js';
import { type Domain, ID_DOMAIN, NULL_KEY } from './domains.js';
import { HIGHEST, type Interval, type Intervals, complement, intersectAll, span, unite } from './intervals.js';
import { needlesOf } from './needles.js';
import { startsOf, writtenStartsOf } from './pattern-starts.js';
import { spellingsOf } from './spellings.js';
import { caseRuleOf } from '../filter/ignore-case.js';
import { foldCase, mayHaveCase } from '../value/fold-case.js';

export interface Bounds {
  /** Every document that meets the condition has an entry in them. */
  readonly intervals: Intervals;
  /** Every document that has an entry in them meets the condition. */
  readonly isExact: boolean;
}

/** A field, as its keys hold it. */
export interface KeyField {
  readonly path: string;
  readonly domain: Domain;
  /** `'elements'`: a document may have many entries. `'one element'`: all that is asked must hold for one of them. */
  readonly holds: 'one value' | 'elements' | 'one element';
  readonly ignoresCase: boolean;
}

const RANKS: Partial<Record<TypeName, number>> = {
  null: tag.NULL,
  number: tag.NUMBER,
  int: tag.NUMBER,
  long: tag.NUMBER,
  double: tag.NUMBER,
  string: tag.STRING,
  object: tag.OBJECT,
  array: tag.ARRAY,
  binData: tag.BINARY,
  bool: tag.BOOLEAN,
  date: tag.DATE,
};

/** In a longer list that ignores case, each member narrows by only its first letter or two. */
const MAX_FULLY_SPELLED_MEMBERS = 32;
const FEW_SPELLINGS = 4;
const MAX_UNCACHED_BRANCHES = 16;

const boundsOfLists = new WeakMap<readonly FilterNode[], Map<string, Bounds | undefined>>();

/** Undefined if `node` does not narrow the field. */
export function boundsOf(node: FilterNode, field: KeyField): Bounds | undefined {
  switch (node.kind) {
    case 'condition':
      return node.path === field.path ? boundsOfCondition(node.test, field) : boundsWithinElement(node, field);
    case 'and':
      return boundsOfAll(node.children, field);
    case 'or':
      return node.children.length > MAX_UNCACHED_BRANCHES
        ? cachedBoundsOfAny(node.children, field)
        : boundsOfAny(node.children, field);
    case 'not':
      return boundsOfNot(node.child, field);
    case 'expression':
      return node.comparison?.path === field.path ? boundsOfWhole(node.comparison, field) : undefined;
  }
}

function boundsOfAll(nodes: readonly FilterNode[], field: KeyField): Bounds | undefined {
  const parts: Bounds[] = [];
  for (const node of nodes) {
    const bounds = boundsOf(node, field);
    if (bounds !== undefined) parts.push(bounds);
  }
  if (parts.length === 0) return undefined;
  // In an array, each condition may be met by another element, so only one of them can narrow the field.
  if (field.holds === 'elements') {
    return loosely((parts.find(({ intervals }) => intervals[0]?.isPoint) ?? parts[0]).intervals);
  }
  return {
    intervals: intersectAll(parts.map(({ intervals }) => intervals)),
    isExact: parts.length === nodes.length && parts.every(({ isExact }) => isExact),
  };
}

/** Each index that has the field asks again. */
function cachedBoundsOfAny(nodes: readonly FilterNode[], field: KeyField): Bounds | undefined {
  let known = boundsOfLists.get(nodes);
  if (known === undefined) boundsOfLists.set(nodes, (known = new Map()));
  const key = `${field.holds} ${field.ignoresCase} ${field.domain === ID_DOMAIN} ${field.path}`;
  if (!known.has(key)) known.set(key, boundsOfAny(nodes, field));
  return known.get(key);
}

function boundsOfAny(nodes: readonly FilterNode[], field: KeyField): Bounds | undefined {
  const intervals: Interval[] = [];
  let isExact = true;
  for (const node of nodes) {
    const bounds = boundsOf(node, field);
    if (bounds === undefined) return undefined;
    for (const interval of bounds.intervals) intervals.push(interval);
    isExact &&= bounds.isExact;
  }
  return { intervals: unite(intervals), isExact };
}

function boundsOfNot(node: FilterNode, field: KeyField): Bounds | undefined {
  if (node.kind === 'condition' && node.path === field.path && node.test.operator === '$exists') {
    return loosely(boundsOfMembers([null], field.domain).intervals);
  }
  const bounds = boundsOf(node, field);
  if (!bounds?.isExact) return undefined;
  const gaps = complement(bounds.intervals);
  const isBelowAllValues = field.domain !== ID_DOMAIN && gaps[0]?.upper === NULL_KEY;
  return { intervals: isBelowAllValues ? gaps.slice(1) : gaps, isExact: field.holds !== 'elements' };
}

/** For a comparison in `$expr`, which reaches across types and does not look into arrays. */
function boundsOfWhole(
  { steps, test }: NonNullable<ExpressionTest['comparison']>,
  field: KeyField,
): Bounds | undefined {
  const operands = test.operator === '$in' ? test.values : [test.value];
  if ((test.ignoresCase ?? false) !== field.ignoresCase && operands.some(mayHaveCase)) return undefined;
  // An index takes a numeric step as a position, and an expression does not.
  if (steps.some(isPosition)) return undefined;
  const { domain, holds } = field;
  if (test.operator === '$in') {
    if (holds !== 'one value') return undefined;
    const bounds = boundsOfMembers(operands, domain);
    return operands.includes(null) ? loosely(bounds.intervals) : bounds;
  }
  const { operator, value } = test;
  const isUpper = operator === '$lt' || operator === '$lte';
  // The elements of an array that is in the range may lie anywhere.
  if (holds !== 'one value' && !(isUpper && tag.rankOf(value) < tag.ARRAY)) return undefined;
  if (domain === ID_DOMAIN && typeof value !== 'string') return undefined;
  // One key stands for null and for a missing field, which these two tell apart.
  if (value === null && operator === '$gte') return undefined;
  if (value === null && operator === '$lt') return loosely(boundsOfMembers([null], domain).intervals);
  const ofType = boundsOfComparison(operator, value, domain);
  if (ofType === undefined) return undefined;
  const type = domain.type(tag.rankOf(value));
  const [own] = ofType.intervals;
  const interval = isUpper ? span('', own?.upper ?? type.lower) : span(own?.lower ?? type.upper, HIGHEST);
  return {
    intervals: interval.lower < interval.upper ? [interval] : [],
    isExact: ofType.isExact && holds === 'one value',
  };
}

function boundsOfCondition(test: Test, field: KeyField): Bounds | undefined {
  const bounds = boundsOfTest(test, field);
  if (field.holds === 'one value' || !bounds?.isExact) return bounds;
  // Where `a.0` is an array, its elements are indexed, and do not match.
  if (isPosition(field.path.slice(field.path.lastIndexOf('.') + 1))) return loosely(bounds.intervals);
  // An empty array is indexed as null, and does not match it.
  return bounds.intervals[0]?.lower <= NULL_KEY ? loosely(bounds.intervals) : bounds;
}

/** For a field such as `items.sku`, and an `$elemMatch` on `items`. */
function boundsWithinElement({ test, steps }: Condition, field: KeyField): Bounds | undefined {
  if (test.operator !== '$elemMatch' || !(test.ofObjects || asksForInnerArray(test))) return undefined;
  const fieldSteps = parsePath(field.path);
  const innerSteps = fieldSteps.slice(steps.length);
  if (!startsWithSteps(fieldSteps, steps) || innerSteps.length === 0 || isPosition(innerSteps[0])) return undefined;
  // An element that is no object is indexed as null.
  if (!test.ofObjects) return loosely(boundsOfMembers([null], field.domain).intervals);
  const bounds = boundsOf(test.filter, { ...field, path: joinPath(innerSteps), holds: 'elements' });
  return bounds && loosely(bounds.intervals);
}

function boundsOfTest(test: Test, field: KeyField): Bounds | undefined {
  const { domain, holds, ignoresCase } = field;
  if (test.operator === '$regex' && writtenStartsOf(test.pattern) === undefined) {
    // Reading every string pays only if their bytes rule most of them out.
    const isSieved = domain !== ID_DOMAIN && holds !== 'one element' && needlesOf(test.pattern, ignoresCase);
    return isSieved ? loosely([domain.type(tag.STRING)]) : undefined;
  }
  if (ignoresCase && caseRuleOf(test) === 'exact') return boundsAmongFoldings(test, domain);
  if (!ignoresCase && 'ignoresCase' in test) {
    return test.operator === '$in' ? boundsOfSpellings(test.values, domain) : undefined;
  }
  switch (test.operator) {
    case '$in':
      return boundsOfMembers(test.values, domain);
    case '$gt':
    case '$gte':
    case '$lt':
    case '$lte':
      return boundsOfComparison(test.operator, test.value, domain);
    case '$regex': {
      const starts = startsOf(test.pattern);
      return starts && { intervals: unite(startingWith(starts.texts, domain)), isExact: starts.isExact };
    }
    case '$type': {
      // An array has no entry of its own, unless it is an element.
      if (domain === ID_DOMAIN || (test.types.includes('array') && holds !== 'one element')) return undefined;
      return loosely(joined(unite(test.types.flatMap((type) => (RANKS[type] ? domain.type(RANKS[type]) : [])))));
    }
    case '$size':
      return test.size === 0 && holds === 'elements' ? loosely(boundsOfMembers([null], domain).intervals) : undefined;
    case '$elemMatch': {
      if (test.ofObjects || holds === 'one element') return undefined;
      const bounds = boundsOf(test.filter, { ...field, holds: 'one element' });
      return bounds && loosely(bounds.intervals);
    }
    default:
      return undefined;
  }
}

/** For a test that heeds case, and keys that do not. Equal strings have equal foldings, and so do their starts. */
function boundsAmongFoldings(test: Test, domain: Domain): Bounds | undefined {
  if (test.operator === '$in') return loosely(boundsOfMembers(test.values.map(foldCase), domain).intervals);
  const starts = test.operator === '$regex' ? writtenStartsOf(test.pattern) : undefined;
  return starts && loosely(unite(startingWith(starts.texts.map(foldCase), domain)));
}

/** For members that are case-folded, and keys that are not. */
function boundsOfSpellings(members: readonly Value[], domain: Domain): Bounds | undefined {
  const maxSpellings = members.length > MAX_FULLY_SPELLED_MEMBERS ? FEW_SPELLINGS : undefined;
  const whole: Value[] = [];
  const starts: string[] = [];
  for (const member of members) {
    if (typeof member === 'string') {
      const { texts, isWhole } = spellingsOf(member, maxSpellings);
      (isWhole ? whole : starts).push(...texts);
    } else if (mayHaveCase(member)) {
      return undefined;
    } else {
      whole.push(member);
    }
  }
  const intervals = unite([...boundsOfMembers(whole, domain).intervals, ...startingWith(starts, domain)]);
  return { intervals, isExact: starts.length === 0 };
}

function startingWith(texts: readonly string[], domain: Domain): Interval[] {
  return texts.map((text) => domain.prefix(text)).map((lower) => span(lower, lower + HIGHEST));
}

function boundsOfMembers(members: readonly Value[], domain: Domain): Bounds {
  const points: Interval[] = [];
  let isExact = true;
  for (const member of members) {
    const point = domain.point(member);
    if (point === undefined) continue;
    points.push(point);
    if (!Array.isArray(member)) continue;
    // An array equal to a member is found by its first element. An empty one is indexed as null.
    points.push(domain.point(member[0] ?? null)!);
    isExact = false;
  }
  return { intervals: unite(points), isExact };
}

function boundsOfComparison(operator: Comparison, value: Value, domain: Domain): Bounds | undefined {
  if (Array.isArray(value)) return undefined;
  const point = domain.point(value);
  if (point === undefined) return { intervals: [], isExact: true };
  // Cut values that start alike lie in the order of their digests, so a cut bound takes in all of them.
  const isExact = point.lower.length <= tag.MAX_WHOLE_BYTES || domain === ID_DOMAIN;
  const stem = isExact ? '' : point.lower.slice(0, tag.MAX_WHOLE_BYTES);
  const equals = isExact ? point : span(stem, stem + HIGHEST.repeat(tag.DIGEST_BYTES + 1));
  const isInclusive = operator === '$gte' || operator === '$lte' || !isExact;
  const type = domain.type(tag.rankOf(value));
  const interval =
    operator === '$gt' || operator === '$gte'
      ? span(isInclusive ? equals.lower : equals.upper, type.upper)
      : span(type.lower, isInclusive ? equals.upper : equals.lower);
  return { intervals: interval.lower < interval.upper ? [interval] : [], isExact };
}

/** Makes one of the spans that touch, which spares a seek. */
function joined(spans: Intervals): Intervals {
  const result: Interval[] = [];
  for (const next of spans)
    result.push(result.at(-1)?.upper === next.lower ? span(result.pop()!.lower, next.upper) : next);
  return result;
}

function loosely(intervals: Intervals): Bounds {
  return { intervals, isExact: false };
}
