// The simple comparisons within an expression, by which an index or a hash table can narrow a search.
import { type Steps, parsePath } from '../value/path.js';
import { isPlainObject } from '../value/value.js';

/** A field, compared with an expression that is not a field. */
export interface FieldComparison {
  /** `$in` has the field among the elements of the other, and `holds` the other among those of the field. */
  readonly operator: '$eq' | '$gt' | '$gte' | '$in' | 'holds';
  readonly path: string;
  readonly steps: Steps;
  readonly other: unknown;
}

const FIELD_FIRST = new Set(['$eq', '$gt', '$gte', '$in']);
const FIELD_SECOND = new Map([
  ['$eq', '$eq'],
  ['$lt', '$gt'],
  ['$lte', '$gte'],
  ['$in', 'holds'],
]);

/** Comparisons that hold wherever a valid expression is true. */
export function requiredComparisons(expression: unknown): FieldComparison[] {
  const [operator, operands] = (isPlainObject(expression) && Object.entries(expression)[0]) || [];
  if (operator === undefined || !Array.isArray(operands)) return [];
  if (operator === '$and') return operands.flatMap(requiredComparisons);
  const [left, right] = operands;
  if (isField(left) === isField(right)) return [];
  if (isField(left)) return FIELD_FIRST.has(operator) ? [comparison(operator, left, right)] : [];
  const mirrored = FIELD_SECOND.get(operator);
  return mirrored === undefined ? [] : [comparison(mirrored, right, left)];
}

/** Whether `test` holds for any name or string within an expression or a pipeline. */
export function mentions(written: unknown, test: (word: string) => boolean): boolean {
  if (typeof written === 'string') return test(written);
  if (Array.isArray(written)) return written.some((element) => mentions(element, test));
  return isPlainObject(written) && Object.entries(written).some(([name, part]) => test(name) || mentions(part, test));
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
