import { type Steps, isFields, someMatchAtPath, startsWithSteps } from '../value/path.js';
import type { Fields, Value } from '../value/value.js';
import { documentPredicate, fieldTest, valueTest } from './predicate.js';
import type { Condition, FilterNode } from './tree.js';

type ElementTest = (element: Value) => boolean;

/**
 * Finds the element of the array at `arraySteps` by which a document matched the filter, or -1. It is the first that
 * meets every condition on the array. If they are met by different elements, the last condition decides, as in MongoDB.
 */
export function matchedPosition(filter: FilterNode, arraySteps: Steps): (array: Value[], document: Fields) => number {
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
