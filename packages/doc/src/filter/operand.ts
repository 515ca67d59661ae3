import { type OperandRules, copyOperand } from '../codec/operand.js';
import { invalidQuery } from '../value/invalid-query.js';
import type { Value } from '../value/value.js';

const FILTER_RULES: OperandRules = {
  dropsUndefined: false,
  refuse: (path, reason) => invalidQuery(`The filter on '${path}' is invalid: ${reason}.`),
};

export function filterOperand(given: unknown, path: string): Value {
  return copyOperand(given, path, FILTER_RULES);
}
