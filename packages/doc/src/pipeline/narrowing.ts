// A condition that cannot move ahead of a stage may still tell which documents that stage need not be given. The
// condition stays where it is, and what it implies narrows the query.
import { pathIn } from '../expression/comparisons.js';
import { caseRuleOf } from '../filter/ignore-case.js';
import { fieldTest } from '../filter/predicate.js';
import {
  type Condition,
  type FilterNode,
  type Test,
  allOf,
  anyOf,
  condition,
  holdsInnerArray,
  not,
} from '../filter/tree.js';
import { type Steps, fieldOf, isFields, isPosition, joinPath, parsePath, startsWithSteps } from '../value/path.js';
import { isPlainObject } from '../value/value.js';

/** For a filter on what a stage gives: one that each document meets which has a part in a match. */
export type Narrow = (filter: FilterNode) => FilterNode | undefined;

/** The field `target` of what a stage gives is what an expression finds at `source`. */
export interface Copy {
  readonly target: Steps;
  readonly source: Steps;
}

/** What a condition implies. If `isExact`, it holds just where the condition does. */
type Implication = { readonly filter: FilterNode; readonly isExact: boolean } | undefined;

/** Those of a valid object of expressions that only copy a path, to a field just within `above`. */
export function copiesIn(fields: unknown, above: Steps = []): Copy[] {
  return Object.entries(isPlainObject(fields) ? fields : {}).flatMap(([name, expression]) => {
    const source = name.startsWith('$') ? undefined : pathIn(expression);
    const target = source ? parsePath(name) : [];
    return source && target.length === 1 ? { target: [...above, ...target], source } : [];
  });
}

export function throughCopies(copies: readonly Copy[], { ignoresCase = false } = {}): Narrow {
  const ofCondition = (node: Condition): Implication => {
    const { steps, test } = node;
    // A group would lose the documents that spell its key in another way.
    if (ignoresCase && (caseRuleOf(test) === 'exact' || test.operator === '$elemMatch')) return undefined;
    const copy = copies.find(({ target }) => startsWithSteps(steps, target));
    if (copy === undefined) return ofWholeObject(node);
    const whole = [...copy.source, ...steps.slice(copy.target.length)];
    const passes = fieldTest(test);
    // A missing key joins null.
    if (whole[0].startsWith('$') || passes(null) !== passes(undefined)) return undefined;
    const filter = condition({ path: joinPath(whole), steps: whole }, test);
    if (copy.source.length === 1 && copy.target.length > 0) return { filter, isExact: true };
    // Through an array, an expression's path makes an array of its own, and takes no step as a position.
    return isOfScalars(test) && !whole.some(isPosition) ? { filter, isExact: false } : undefined;
  };
  const ofWholeObject = ({ steps, test }: Condition): Implication => {
    if (test.operator !== '$in' || !test.values.every(isFields)) return undefined;
    const members = copies.filter(({ target }) => target.length === steps.length + 1 && startsWithSteps(target, steps));
    const parts = members.flatMap(({ target }) => {
      const values = test.values.map((value) => fieldOf(value, target.at(-1)!) ?? null);
      return ofCondition(condition({ path: joinPath(target), steps: target }, { ...test, values }))?.filter ?? [];
    });
    return parts.length === 0 ? undefined : { filter: allOf(parts), isExact: false };
  };
  return (filter) => implicationOf(filter, ofCondition)?.filter;
}

/** `numbered`: the top-level field that takes an element's position. */
export function throughUnwinding(unwound: Steps, numbered: string | undefined): Narrow {
  const ofCondition = (node: Condition): Implication => {
    const { steps, test } = node;
    if (steps[0] === numbered || steps[0].startsWith('$')) return undefined;
    if (!startsWithSteps(steps, unwound))
      return startsWithSteps(unwound, steps) ? undefined : { filter: node, isExact: true };
    if (fieldTest(test)(undefined) || steps.slice(unwound.length).some(isPosition)) return undefined;
    // A filter looks into an inner array only once that has been unwound.
    return { filter: anyOf([node, holdsInnerArray({ path: joinPath(unwound), steps: unwound })]), isExact: false };
  };
  return (filter) => implicationOf(filter, ofCondition)?.filter;
}

/** Whether no array passes it as a whole. */
function isOfScalars(test: Test): boolean {
  if (test.operator === '$in') return !test.values.some(Array.isArray);
  return 'value' in test ? !Array.isArray(test.value) : test.operator === '$regex';
}

function implicationOf(node: FilterNode, ofCondition: (node: Condition) => Implication): Implication {
  if (node.kind === 'condition') return ofCondition(node);
  if (node.kind === 'expression') return undefined;
  if (node.kind === 'not') {
    const child = implicationOf(node.child, ofCondition);
    return child?.isExact ? { filter: not(child.filter), isExact: true } : undefined;
  }
  const parts = node.children.flatMap((child) => implicationOf(child, ofCondition) ?? []);
  const isWhole = parts.length === node.children.length;
  if (node.kind === 'or' ? !isWhole : parts.length === 0) return undefined;
  const filter = (node.kind === 'or' ? anyOf : allOf)(parts.map((part) => part.filter));
  return { filter, isExact: isWhole && parts.every(({ isExact }) => isExact) };
}
