import { isTrue } from '../expression/checks.js';
import { withIgnoredCase } from '../expression/collation.js';
import {
  type FieldComparison,
  isLiteral,
  mentions,
  requiredComparisons,
  variableIn,
} from '../expression/comparisons.js';
import { compileExpression } from '../expression/compile.js';
import type { Evaluate, Input, Variables } from '../expression/expression.js';
import { DOCUMENT_INPUT, RecordingInput } from '../expression/input.js';
import { variablesOfCall } from '../expression/variables.js';
import { deepCopy } from '../value/copy.js';
import { DATE, rankOf } from '../value/tags.js';
import type { Fields, Value } from '../value/value.js';
import { type ExpressionTest, type FilterNode, allOf, condition } from './tree.js';

/**
 * Reads the operand of `$expr`. It stands beside the plain conditions that it implies, which an index can serve.
 * Without the variables of a call, `$$NOW` is the time of each run.
 */
export function parseExpressionFilter(given: unknown, variables: Variables | undefined): FilterNode {
  const expression = deepCopy(given);
  const test = expressionTest(expression, variables, { ignoresCase: false });
  const implied = requiredComparisons(expression).flatMap((comparison) => {
    if (!isConstant(comparison.other, variables)) return [];
    return impliedCondition(comparison, compileExpression(comparison.other, DOCUMENT_INPUT, variables)({})) ?? [];
  });
  return allOf([...implied, test]);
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
  const needsNewTime = variables === undefined && mentions(expression, (word) => variableIn(word) === 'NOW');
  const values = [...(variables ?? [])].filter(([name]) => typeof name === 'string' && name !== 'NOW');
  return {
    kind: 'expression',
    written: [expression, values.map(([name, { value }]) => [name, value]), ignoresCase],
    names: input.names,
    predicate() {
      const evaluate = needsNewTime ? compile(DOCUMENT_INPUT) : compiled;
      return (document) => isTrue(evaluate(document));
    },
    ignoringCase: () => expressionTest(expression, variables, { ignoresCase: true }),
  };
}

/**
 * A condition that every document meets for which the comparison holds, if there is a narrow one. An expression
 * compares across types, so of the ranges only those past a date are narrow: nothing sorts after dates.
 */
function impliedCondition(comparison: FieldComparison, other: Value | undefined = null): FilterNode | undefined {
  const { operator, steps } = comparison;
  if (operator === '$gt' || operator === '$gte') {
    return rankOf(other) === DATE ? condition(comparison, { operator, value: other }) : undefined;
  }
  const values = operator === '$in' ? other : [other];
  if (!Array.isArray(values)) return undefined;
  // Through an array, an expression's path gives an array of its own making, which no condition sees.
  if (steps.length > 1 && (operator === 'holds' || values.some(Array.isArray))) return undefined;
  return condition(comparison, { operator: '$in', values });
}

/** Whether it has one value for the whole call, and no operator that could throw. */
function isConstant(expression: unknown, variables: Variables | undefined): boolean {
  return !mentions(
    expression,
    (word) => word.startsWith('$') && !isLiteral(word) && !variables?.get(variableIn(word) ?? '')?.isConstant,
  );
}
