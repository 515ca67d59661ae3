import { extended } from '../value/extended.js';
import { foldCase, mayHaveCase } from '../value/fold-case.js';
import type { FilterNode, Test } from './tree.js';

/** The filter under which strings compare by their case foldings. As in MongoDB, patterns keep their own flags. */
export function ignoringCase(node: FilterNode): FilterNode {
  if (node.kind === 'condition') return { ...node, test: testIgnoringCase(node.test) };
  if (node.kind === 'not') return { ...node, child: ignoringCase(node.child) };
  return node.kind === 'expression' ? node.ignoringCase() : { ...node, children: node.children.map(ignoringCase) };
}

/** How a test sees the case of strings. Undefined if its answer does not depend on that. */
export function caseRuleOf(test: Test): 'exact' | 'folded' | undefined {
  if ('ignoresCase' in test) return 'folded';
  if (test.operator === '$in') return test.values.some(mayHaveCase) ? 'exact' : undefined;
  if ('value' in test) return mayHaveCase(test.value) ? 'exact' : undefined;
  return test.operator === '$regex' ? 'exact' : undefined;
}

function testIgnoringCase(test: Test): Test {
  if (test.operator === '$elemMatch') return { ...test, filter: ignoringCase(test.filter) };
  if (caseRuleOf(test) !== 'exact') return test;
  if (test.operator === '$in') return extended(test, { values: test.values.map(foldCase), ignoresCase: true as const });
  return 'value' in test ? extended(test, { value: foldCase(test.value), ignoresCase: true as const }) : test;
}
