// The parts of an expression that only compare fields with constants, as filters.
import { compare } from '../../expression/checks.js';
import { withIgnoredCase } from '../../expression/collation.js';
import { type FieldComparison, comparisonIn, mayBeRandom, operationOf } from '../../expression/comparisons.js';
import { compileExpression } from '../../expression/compile.js';
import type { Operand, Variables } from '../../expression/expression.js';
import { follow } from '../../expression/follow.js';
import { DOCUMENT_INPUT, RecordingInput } from '../../expression/input.js';
import { foldCase } from '../../value/fold-case.js';
import { DATE, rankOf } from '../../value/tags.js';
import { type Value, isPlainObject } from '../../value/value.js';
import {
  type ExpressionTest,
  type Field,
  type FilterNode,
  type WholeTest,
  allOf,
  anyOf,
  condition,
  not,
} from '../tree.js';

export interface Translation {
  /** The filter can take the expression's place. Otherwise it only holds wherever the expression does. */
  readonly isExact: boolean;
  /** For the values that the variables have now. It never throws. Undefined if those values allow none. */
  filter(): FilterNode | undefined;
}

const IS_IN_ORDER = {
  $gt: (order: number) => order > 0,
  $gte: (order: number) => order >= 0,
  $lt: (order: number) => order < 0,
  $lte: (order: number) => order <= 0,
};

/** For a valid expression. */
export function translationOf(expression: unknown, variables: Variables): Translation | undefined {
  const comparison = comparisonIn(expression);
  if (comparison !== undefined) return translatedComparison(comparison, variables);
  const [operator, operands = []] = operationOf(expression) ?? [];
  if ((operator !== '$and' && operator !== '$or' && operator !== '$not') || operands.length === 0) return undefined;
  const parts = operands.map((operand) => translationOf(operand, variables));
  if (!parts.every((part) => part?.isExact)) return undefined;
  const filter = (): FilterNode | undefined => {
    const nodes = parts.map((part) => part!.filter());
    if (!nodes.every((node) => node !== undefined)) return undefined;
    return operator === '$not' ? not(nodes[0]) : (operator === '$and' ? allOf : anyOf)(nodes);
  };
  return { isExact: true, filter };
}

function translatedComparison(comparison: FieldComparison, variables: Variables): Translation | undefined {
  const { operator, path, steps, other } = comparison;
  const field = { path, steps };
  const constant = steps[0].startsWith('$') ? undefined : constantOf(other, variables);
  // Through an array, an expression's path gives an array of its own making, which no condition sees.
  if (constant === undefined || (operator === 'holds' && steps.length > 1)) return undefined;
  const filter = (): FilterNode | undefined => {
    const value = constant();
    if (value === undefined) return undefined;
    // It throws on a field that is no array.
    if (operator === 'holds') return condition(field, { operator: '$in', values: [value] });
    if (operator === '$in') return Array.isArray(value) ? membership(field, value) : undefined;
    if (operator === '$eq') return membership(field, [value]);
    if (operator === '$ne') return not(wholeTest(field, { operator: '$in', values: [value] }));
    const test = wholeTest(field, { operator, value });
    // Nothing sorts after dates, so a plain condition holds too.
    const isPastDate = (operator === '$gt' || operator === '$gte') && rankOf(value) === DATE;
    return isPastDate ? allOf([condition(field, { operator, value }), test]) : test;
  };
  return { isExact: operator !== 'holds', filter };
}

/** The plain condition beside it serves indexes of arrays, partial indexes and live queries. */
function membership(field: Field, values: readonly Value[]): FilterNode {
  const test = wholeTest(field, { operator: '$in', values });
  if (field.steps.length > 1 && values.some(Array.isArray)) return test;
  return allOf([condition(field, { operator: '$in', values }), test]);
}

/**
 * For an expression that is the same for every document. What it makes gives undefined if the value is missing, if
 * finding it throws, or if it depends on whether case is ignored, which a query may ask for later.
 */
function constantOf(expression: unknown, variables: Variables): (() => Operand) | undefined {
  const input = new RecordingInput();
  const evaluate = compileExpression(expression, input, variables);
  if (input.names?.length !== 0 || mayBeRandom(expression)) return undefined;
  const hasOperators = Array.isArray(expression) ? expression.some(isCompound) : isCompound(expression);
  const caseBlind = hasOperators ? compileExpression(expression, input, withIgnoredCase(variables)) : undefined;
  return () => {
    try {
      const value = evaluate({});
      return caseBlind === undefined || compare(value, caseBlind({})) === 0 ? value : undefined;
    } catch {
      // An earlier part may guard it. If none does, the expression throws the same.
      return undefined;
    }
  };
}

function isCompound(expression: unknown): boolean {
  return Array.isArray(expression) || isPlainObject(expression);
}

function wholeTest(field: Field, test: WholeTest): ExpressionTest {
  const { path, steps } = field;
  return {
    kind: 'expression',
    written: test,
    names: [steps[0]],
    comparison: { path, steps, test },
    predicate() {
      const top = DOCUMENT_INPUT.field(steps[0]);
      const passes = operandTest(test);
      if (test.ignoresCase) return (document) => passes(foldCase(follow(top(document), steps, 1)));
      return (document) => passes(follow(top(document), steps, 1));
    },
    ignoringCase: () =>
      wholeTest(
        field,
        test.operator === '$in'
          ? { operator: '$in', values: test.values.map(foldCase), ignoresCase: true }
          : { operator: test.operator, value: foldCase(test.value), ignoresCase: true },
      ),
  };
}

function operandTest(test: WholeTest): (operand: Operand) => boolean {
  if (test.operator === '$in') return (operand) => test.values.some((member) => compare(operand, member) === 0);
  const isInOrder = IS_IN_ORDER[test.operator];
  return (operand) => isInOrder(compare(operand, test.value));
}
