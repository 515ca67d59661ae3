// Reads the operand of `$expr`. Its comparisons with constants become parts of their own, which an index can serve.
import { isTrue } from '../../expression/checks.js';
import { withIgnoredCase } from '../../expression/collation.js';
import { conjunctsIn, mentions, readsBoundVariable, variableIn } from '../../expression/comparisons.js';
import { compileExpression } from '../../expression/compile.js';
import type { Evaluate, Input, Variables } from '../../expression/expression.js';
import { DOCUMENT_INPUT, RecordingInput } from '../../expression/input.js';
import { variablesOfCall } from '../../expression/variables.js';
import { deepCopy } from '../../value/copy.js';
import { extended } from '../../value/extended.js';
import type { Fields } from '../../value/value.js';
import { ignoringCase } from '../ignore-case.js';
import { type ExpressionTest, type FilterNode, allOf } from '../tree.js';
import { translationOf } from './translation.js';

/** Without the variables of a call, `$$NOW` is the time of each run. */
export function parseExpressionFilter(given: unknown, variables: Variables | undefined): FilterNode {
  return filterOf(deepCopy(given), variables);
}

function filterOf(expression: unknown, variables: Variables | undefined): FilterNode {
  const whole = expressionTest(expression, variables, { ignoresCase: false });
  if (variables === undefined && readsTime(expression))
    return resolvedLater(whole, () => filterOf(expression, variablesOfCall()));
  const parts = conjunctsIn(expression);
  const translations = parts.map((part) => translationOf(part, variables ?? new Map()));
  if (translations.every((translation) => translation === undefined)) return whole;
  const others = parts.filter((_, i) => !translations[i]?.isExact);
  const rest = others.length === 0 ? [] : [expressionTest({ $and: others }, variables, { ignoresCase: false })];
  const resolve = (): FilterNode => {
    const nodes: FilterNode[] = [];
    let last = rest;
    for (const translation of translations) {
      const node = translation?.filter();
      if (node !== undefined) nodes.push(node);
      // The rest lacks this part, which has no filter for these values, so the whole is tested.
      else if (translation?.isExact) last = [whole];
    }
    return allOf(nodes.concat(last));
  };
  return variables && readsBoundVariable(expression, variables) ? resolvedLater(whole, resolve) : resolve();
}

function resolvedLater(test: ExpressionTest, resolved: () => FilterNode): ExpressionTest {
  return extended(test, {
    resolved,
    ignoringCase: () => resolvedLater(test.ignoringCase(), () => ignoringCase(resolved())),
  });
}

function readsTime(expression: unknown): boolean {
  return mentions(expression, (word) => variableIn(word) === 'NOW');
}

function expressionTest(
  expression: unknown,
  variables: Variables | undefined,
  { ignoresCase }: { ignoresCase: boolean },
): ExpressionTest {
  const compile = (input: Input<Fields>): Evaluate<Fields> => {
    const known = variables ?? variablesOfCall();
    return compileExpression(expression, input, ignoresCase ? withIgnoredCase(known) : known);
  };
  const input = new RecordingInput();
  const compiled = compile(input);
  const needsNewTime = variables === undefined && readsTime(expression);
  const values = [...(variables ?? [])].filter(([name]) => typeof name === 'string' && name !== 'NOW');
  let caseBlind: ExpressionTest | undefined;
  return {
    kind: 'expression',
    written: [expression, values.map(([name, { value }]) => [name, value]), ignoresCase],
    names: input.names,
    predicate() {
      const evaluate = needsNewTime ? compile(DOCUMENT_INPUT) : compiled;
      return (document) => isTrue(evaluate(document));
    },
    ignoringCase: () => (caseBlind ??= expressionTest(expression, variables, { ignoresCase: true })),
  };
}
