import { invariant } from '#kv';
import type { Fields, Value } from '../value/value.js';
import { compareValues } from '../value/compare.js';
import { identityOf } from '../value/key-writer.js';
import { rankOf } from '../value/tags.js';
import { fieldOf, isFields, someMatchAtPath } from '../value/path.js';
import { hasType } from '../value/type-names.js';
import { meetsBits } from './number-and-type-tests.js';
import type { Comparison, Condition, ExpressionTest, FilterNode, Test } from './tree.js';
import { foldCase } from '../value/fold-case.js';

type Predicate<Subject> = (subject: Subject) => boolean;
export type ValueTest = Predicate<Value | undefined>;

/** The values of some top-level fields, in an agreed order. Undefined where missing. */
export type FieldValues = (Value | undefined)[];

/** Tests a whole document, or an object in an array. */
export function documentPredicate(node: FilterNode): Predicate<Fields> {
  return combine(node, (leaf) => {
    if (leaf.kind === 'expression') return leaf.predicate();
    const { steps, test } = leaf;
    const matches = fieldTest(test);
    return (document) => someMatchAtPath(fieldOf(document, steps[0]), steps, 1, matches);
  });
}

/**
 * Tests the values of only those top-level fields that the filter needs, which it adds to `names`. It is not for a
 * filter that `readsWholeDocument`.
 */
export function valuesPredicate(node: FilterNode, names: string[]): Predicate<FieldValues> {
  // Searching `names` for each condition would be quadratic in a filter on many fields.
  const slots = node.kind === 'condition' ? undefined : new Map(names.map((name, slot) => [name, slot]));
  const slotFor = (name: string): number => {
    const slot = slots === undefined ? slotOf(names, name) : (slots.get(name) ?? names.push(name) - 1);
    slots?.set(name, slot);
    return slot;
  };
  return combine(node, (leaf) => {
    if (leaf.kind === 'expression') return expressionOnValues(leaf, slotFor);
    const { steps, test } = leaf;
    const slot = slotFor(steps[0]);
    const matches = fieldTest(test);
    if (steps.length === 1) return (values) => matches(values[slot]);
    return (values) => someMatchAtPath(values[slot], steps, 1, matches);
  });
}

function expressionOnValues(node: ExpressionTest, slotFor: (name: string) => number): Predicate<FieldValues> {
  invariant(node.names !== undefined, 'an expression that is tested on some fields names them');
  const fields = node.names.map((name) => ({ name, slot: slotFor(name) }));
  const matches = node.predicate();
  const document: Record<string, Value | undefined> = {};
  return (values) => {
    for (const { name, slot } of fields) document[name] = values[slot];
    return matches(document as Fields);
  };
}

/** Tests one value as a field that held it would be tested. The filter's paths are empty. */
export function valuePredicate(node: FilterNode): ValueTest {
  return combine(node, (leaf) => fieldTest((leaf as Condition).test));
}

/** The place of `name` in `names`, to which it is added if new. */
export function slotOf(names: string[], name: string): number {
  const slot = names.indexOf(name);
  return slot < 0 ? names.push(name) - 1 : slot;
}

function combine<Subject>(
  node: FilterNode,
  leaf: (node: Condition | ExpressionTest) => Predicate<Subject>,
): Predicate<Subject> {
  if (node.kind === 'condition' || node.kind === 'expression') return leaf(node);
  if (node.kind === 'not') {
    const child = combine(node.child, leaf);
    return (subject) => !child(subject);
  }
  const children = node.children.map((child) => combine(child, leaf));
  if (node.kind === 'or') {
    return (subject) => {
      for (let i = 0; i < children.length; i++) if (children[i](subject)) return true;
      return false;
    };
  }
  return (subject) => {
    for (let i = 0; i < children.length; i++) if (!children[i](subject)) return false;
    return true;
  };
}

/** A field that holds an array matches if the array does, or one of its elements. An element is tested whole. */
export function fieldTest(test: Test): (value: Value | undefined, isElement?: boolean) => boolean {
  const matches = valueTest(test);
  if (test.operator === '$size' || test.operator === '$elemMatch') return matches;
  return (value, isElement) => matches(value) || (Array.isArray(value) && isElement !== true && value.some(matches));
}

/** Tests a value as a whole, even an array. */
export function valueTest(test: Test): ValueTest {
  const matches = exactTest(test);
  return 'ignoresCase' in test ? (value) => matches(foldCase(value)) : matches;
}

function exactTest(test: Test): ValueTest {
  switch (test.operator) {
    case '$in':
      return membershipTest(test.values);
    case '$exists':
      return (value) => value !== undefined;
    case '$regex':
      return (value) => typeof value === 'string' && test.pattern.test(value);
    case '$size':
      return (value) => Array.isArray(value) && value.length === test.size;
    case '$type':
      return (value) => value !== undefined && test.types.some((type) => hasType(value, type));
    case '$mod':
      return (value) => typeof value === 'number' && Math.trunc(value) % test.divisor === test.remainder;
    case '$bitsAllSet':
    case '$bitsAnySet':
    case '$bitsAllClear':
    case '$bitsAnyClear':
      return (value) => meetsBits(value, test.operator, test.positions);
    case '$elemMatch': {
      if (test.ofObjects) {
        const matches = documentPredicate(test.filter);
        // To MongoDB, an element that is an array is an object whose fields are 0, 1 and so on.
        const matchesElement = (element: Value): boolean =>
          Array.isArray(element)
            ? matches(Object.fromEntries(element.entries()))
            : isFields(element) && matches(element);
        return (value) => Array.isArray(value) && value.some(matchesElement);
      }
      const matches = combine(test.filter, (leaf) => valueTest((leaf as Condition).test));
      return (value) => Array.isArray(value) && value.some(matches);
    }
    default:
      return comparisonTest(test.operator, test.value);
  }
}

function membershipTest(members: readonly Value[]): ValueTest {
  if (members.length === 1) {
    const [member] = members;
    return typeof member === 'object' ? (value) => compareValues(value, member) === 0 : (value) => value === member;
  }
  const primitives = new Set<Value>();
  const identities = new Set<string>();
  for (const member of members) {
    if (typeof member === 'object' && member !== null) identities.add(identityOf(member));
    else primitives.add(member);
  }
  return (value = null) =>
    typeof value === 'object' && value !== null
      ? identities.size > 0 && identities.has(identityOf(value))
      : primitives.has(value);
}

function comparisonTest(operator: Comparison, bound: Value): ValueTest {
  if (typeof bound === 'number') return numberComparison(operator, bound);
  const rank = rankOf(bound);
  const isInOrder = numberComparison(operator, 0);
  return (value) => rankOf(value) === rank && isInOrder(compareValues(value, bound));
}

function numberComparison(operator: Comparison, bound: number): ValueTest {
  switch (operator) {
    case '$gt':
      return (value) => typeof value === 'number' && value > bound;
    case '$gte':
      return (value) => typeof value === 'number' && value >= bound;
    case '$lt':
      return (value) => typeof value === 'number' && value < bound;
    case '$lte':
      return (value) => typeof value === 'number' && value <= bound;
  }
}
