// Accumulators as operators: each folds its operands, or the elements of its only operand.
import { ACCUMULATORS } from '../accumulators.js';
import type { Operators } from '../expression.js';
import { ANY_NUMBER, listed } from '../forms.js';

const fold = listed(ANY_NUMBER, (values, name, collation) => {
  const accumulator = ACCUMULATORS[name](() => {}, collation);
  const [first] = values;
  for (const value of values.length === 1 && Array.isArray(first) ? first : values) accumulator.add(value);
  return accumulator.result();
});

export const STATISTICS: Operators = {
  $sum: fold,
  $avg: fold,
  $min: fold,
  $max: fold,
  $stdDevPop: fold,
  $stdDevSamp: fold,
  $mergeObjects: fold,
};
