import { addToSet, pop, pull, pullAll, push } from './array-operators.js';
import { type Operator, arithmetic, bit, currentDate, extreme, rename, set, unset } from './field-operators.js';

/** These take a `StoredArray` as well as a decoded one. */
export const ARRAY_OPERATORS: ReadonlyMap<string, Operator> = new Map([
  ['$push', push],
  ['$addToSet', addToSet],
  ['$pull', pull],
  ['$pullAll', pullAll],
  ['$pop', pop],
]);

export const OPERATORS: ReadonlyMap<string, Operator> = new Map([
  ['$set', set],
  ['$unset', unset],
  ['$inc', arithmetic('$inc', (current, operand) => current + operand)],
  ['$mul', arithmetic('$mul', (current, operand) => current * operand)],
  ['$min', extreme((order) => order < 0)],
  ['$max', extreme((order) => order > 0)],
  ['$bit', bit],
  ['$currentDate', currentDate],
  ['$rename', rename],
  ...ARRAY_OPERATORS,
  ['$setOnInsert', set],
]);
