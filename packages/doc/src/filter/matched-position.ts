import { type Steps, fieldOf, isFields, someMatchAtPath, startsWithSteps } from '../value/path.js';
import type { Fields, Value } from '../value/value.js';
import { documentPredicate, fieldTest, valueTest } from './predicate.js';
import { type Condition, type FilterNode, leavesOf } from './tree.js';

type ElementTest = (element: Value) => boolean;
type PositionFinder = (array: Value[], document: Fields) => number;

/**
 * Finds the element of the array at `arraySteps` by which a document matched the filter, or -1. It is the first that
 * meets every condition on the array. If they are met by different elements, the last condition decides, as in MongoDB.
 * If the filter says nothing of that array, the position is the one that it matched in another, and may lie past the end.
 */
export function matchedPosition(filter: FilterNode, arraySteps: Steps): PositionFinder {
  const conditions = leavesOf(filter).filter((leaf) => leaf.kind === 'condition');
  if (conditions.some(({ steps }) => startsWithSteps(steps, arraySteps))) return positionAt(filter, arraySteps);
  return (_, document) => {
    for (const { steps } of conditions.toReversed()) {
      const other = firstArrayOn(document, steps);
      const position = other ? positionAt(filter, other.steps)(other.array, document) : -1;
      if (position >= 0) return position;
    }
    return -1;
  };
}

/** The first array that a path meets, with the steps that lead to it. */
export function firstArrayOn(document: Fields, steps: Steps): { array: Value[]; steps: Steps } | undefined {
  let value: Value | undefined = document;
  for (const [depth, step] of steps.entries()) {
    value = fieldOf(value, step);
    if (Array.isArray(value)) return { array: value, steps: steps.slice(0, depth + 1) };
  }
  return undefined;
}

function positionAt(filter: FilterNode, arraySteps: Steps): PositionFinder {
  const testsFor = elementTests(filter, arraySteps);
  return (array, document) => {
    const tests = testsFor(document).filter((test) => array.some(test));
    const last = tests.at(-1);
    if (last === undefined) return -1;
    const position = array.findIndex((element) => tests.every((test) => test(element)));
    return position >= 0 ? position : array.findIndex(last);
  };
}

/** What a document's match asks of the elements. A negation names no element, nor does a branch that did not match. */
function elementTests(node: FilterNode, arraySteps: Steps): (document: Fields) => ElementTest[] {
  if (node.kind === 'not' || node.kind === 'expression') return () => [];
  if (node.kind === 'condition') {
    const tests = startsWithSteps(node.steps, arraySteps) ? [elementTest(node, arraySteps.length)] : [];
    return () => tests;
  }
  const children = node.children.map((child) => elementTests(child, arraySteps));
  if (node.kind === 'and') return (document) => children.flatMap((testsFor) => testsFor(document));
  const branches = node.children.map(documentPredicate);
  return (document) => {
    const met = children.filter((_, i) => branches[i](document)).map((testsFor) => testsFor(document));
    const asking = met.filter((tests) => tests.length > 0);
    return [(element) => asking.some((tests) => tests.every((test) => test(element)))];
  };
}

function elementTest({ steps, test }: Condition, depth: number): ElementTest {
  if (steps.length > depth) {
    const matches = fieldTest(test);
    return (element) => isFields(element) && someMatchAtPath(element, steps, depth, matches);
  }
  // These two ask about the array, and not about an element.
  if (test.operator === '$size' || test.operator === '$exists') return () => false;
  const matches = valueTest(test);
  return test.operator === '$elemMatch' ? (element) => matches([element]) : matches;
}
