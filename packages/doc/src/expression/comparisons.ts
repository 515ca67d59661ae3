// The simple comparisons within an expression, by which an index or a hash table can narrow a search.
import { type Steps, parsePath } from '../value/path.js';
import { isPlainObject } from '../value/value.js';
import type { Variables } from './expression.js';

/** A field, compared with an expression that is not a field. */
export interface FieldComparison {
  /** `$in` has the field among the elements of the other, and `holds` the other among those of the field. */
  readonly operator: '$eq' | '$ne' | '$gt' | '$gte' | '$lt' | '$lte' | '$in' | 'holds';
  readonly path: string;
  readonly steps: Steps;
  readonly other: unknown;
}

/** What each operator says of its second operand. */
const MIRRORED = new Map<string, FieldComparison['operator']>([
  ['$eq', '$eq'],
  ['$ne', '$ne'],
  ['$gt', '$lt'],
  ['$gte', '$lte'],
  ['$lt', '$gt'],
  ['$lte', '$gte'],
  ['$in', 'holds'],
]);

/** The operator of a valid expression, and its operands. */
export function operationOf(expression: unknown): [operator: string, operands: unknown[]] | undefined {
  const [name, operand] = (isPlainObject(expression) && Object.entries(expression)[0]) || [];
  return name?.startsWith('$') ? [name, Array.isArray(operand) ? operand : [operand]] : undefined;
}

/** The parts of a valid expression that must all be true, in their order. */
export function conjunctsIn(expression: unknown): unknown[] {
  const operation = operationOf(expression);
  return operation?.[0] === '$and' ? operation[1].flatMap(conjunctsIn) : [expression];
}

/** The comparison that a valid expression is, if any. */
export function comparisonIn(expression: unknown): FieldComparison | undefined {
  const [operator = '', [left, right] = []] = operationOf(expression) ?? [];
  const mirrored = MIRRORED.get(operator);
  if (mirrored === undefined || isField(left) === isField(right)) return undefined;
  return isField(left) ? comparison(operator, left, right) : comparison(mirrored, right as string, left);
}

/** Whether `test` holds for any name or string within an expression or a pipeline. */
export function mentions(written: unknown, test: (word: string) => boolean): boolean {
  if (typeof written === 'string') return test(written);
  if (Array.isArray(written)) return written.some((element) => mentions(element, test));
  return isPlainObject(written) && Object.entries(written).some(([name, part]) => test(name) || mentions(part, test));
}

/** Whether an expression or a pipeline may give another result each time. */
export function mayBeRandom(written: unknown): boolean {
  return mentions(written, (word) => word === '$rand' || word === '$sample');
}

/** Whether it names a variable whose value changes during a call, as those of a `$lookup` do. */
export function readsBoundVariable(written: unknown, variables: Variables): boolean {
  return mentions(written, (word) => {
    const variable = variables.get(variableIn(word) ?? '');
    return variable !== undefined && !variable.isConstant;
  });
}

/** The path that a valid expression is, if it is no more than that. */
export function pathIn(expression: unknown): Steps | undefined {
  return isField(expression) ? parsePath(expression.slice(1)) : undefined;
}

/** Whether an operator gives its operand unread. `$const` is how MongoDB's own tools write `$literal`. */
export function isLiteral(operator: string): boolean {
  return operator === '$literal' || operator === '$const';
}

/** The name in `$$name` or `$$name.path`. */
export function variableIn(word: string): string | undefined {
  return word.startsWith('$$') ? word.slice(2).split('.', 1)[0] : undefined;
}

function isField(operand: unknown): operand is string {
  return typeof operand === 'string' && operand.startsWith('$') && !operand.startsWith('$$');
}

function comparison(operator: string, field: string, other: unknown): FieldComparison {
  const path = field.slice(1);
  return { operator: operator as FieldComparison['operator'], path, steps: parsePath(path), other };
}
