// Lets an index tell whether a field exists, once it is known that no document has null there. Likewise it drops the
// question for arrays within arrays, once it is known that there are none.
import {
  type Condition,
  type FilterNode,
  allOf,
  anyOf,
  asksForInnerArray,
  condition,
  leavesOf,
  not,
} from '../filter/tree.js';
import type { Oddity } from '../index/ordered/null-survey.js';
import { startsWithSteps } from '../value/path.js';
import { ARRAY, NULL } from '../value/tags.js';
import { mayHoldArrays } from './access.js';
import { type Sponsor, isFreeOf, isSurveyable } from './oddities.js';
import { hasTagsBetween } from './probe.js';

/** Whether it has a condition that a key's null does not settle. */
export function asksPresence(node: FilterNode): boolean {
  if (node.kind === 'condition') return isAboutPresence(node) || asksForInnerArray(node.test);
  if (node.kind === 'not') return asksPresence(node.child);
  return 'children' in node && node.children.some(asksPresence);
}

/** A filter with the same matches, which asks for null in place of presence wherever the two are the same. */
export function presenceByKeys(filter: FilterNode, sponsor: Sponsor): FilterNode {
  const [neverNull, neverNested] = [isNeverNull, isNeverNested].map((find) => {
    const verdicts = new Map<string, boolean>();
    return (node: Condition): boolean => {
      const question = `${node.test.operator} ${node.path}`;
      if (!verdicts.has(question)) verdicts.set(question, !isInPartialFilter(node, sponsor) && find(node, sponsor));
      return verdicts.get(question)!;
    };
  });
  const rewritten = (node: FilterNode): FilterNode => {
    if (node.kind === 'not') return not(rewritten(node.child));
    if ('children' in node) {
      const children = node.children.map(rewritten);
      if (node.kind === 'and') return allOf(children);
      return children.every(matchesNothing) ? children[0] : anyOf(children.filter((child) => !matchesNothing(child)));
    }
    if (node.kind !== 'condition') return node;
    if (!(isAboutPresence(node) ? neverNull(node) : asksForInnerArray(node.test) && neverNested(node))) return node;
    return node.test.operator === '$exists'
      ? not(condition(node, { operator: '$in', values: [null] }))
      : condition(node, { operator: '$in', values: [] });
  };
  return rewritten(filter);
}

function matchesNothing(node: FilterNode): boolean {
  return node.kind === 'condition' && node.test.operator === '$in' && node.test.values.length === 0;
}

function isAboutPresence({ test }: Condition): boolean {
  return test.operator === '$exists' || (test.operator === '$type' && test.types.every((type) => type === 'null'));
}

/** A partial index is matched against the filter as it was written. */
function isInPartialFilter({ path }: Condition, { collection }: Sponsor): boolean {
  return collection.orderedIndexes.some(
    ({ filter }) => filter && leavesOf(filter).some((leaf) => leaf.kind === 'condition' && leaf.path === path),
  );
}

function isNeverNull({ path, test }: Condition, sponsor: Sponsor): boolean {
  const index = sponsor.collection.orderedIndexes.find((each) => each.fields.includes(path) && isSurveyable(each));
  if (index === undefined) return false;
  const fieldNumber = index.fields.indexOf(path);
  const isFree = (oddity: Oddity): boolean => isFreeOf(oddity, index, fieldNumber, sponsor);
  if (!mayHoldArrays(index, fieldNumber)) return isFree('null');
  // An empty array exists under the key of null. One that holds null is uneven.
  return test.operator === '$type' && isFree('null') && isFree('uneven');
}

/** An inner array has its entry among the arrays, or, in an index of the elements' fields, among the nulls. */
function isNeverNested({ steps }: Condition, sponsor: Sponsor): boolean {
  const indexes = sponsor.collection.orderedIndexes.filter(isSurveyable);
  for (const index of indexes) {
    const [first] = index.keyPaths;
    if (!startsWithSteps(first, steps) || index.signOf(0) < 0) continue;
    const tag = first.length > steps.length ? NULL : ARRAY;
    if (!hasTagsBetween(sponsor.reader, index, tag, tag + 1)) return true;
  }
  for (const index of indexes) {
    const fieldNumber = index.keyPaths.findIndex((path) => startsWithSteps(path, steps));
    if (fieldNumber >= 0) return isFreeOf('nested', index, fieldNumber, sponsor);
  }
  return false;
}
