import { fieldOf, isFields } from '../../value/path.js';
import { type Fields, type Value, isPlainObject } from '../../value/value.js';
import { asArray, asFields, asString, checkFieldName, isNullish, needs } from '../checks.js';
import type { Operand, Operators } from '../expression.js';
import { named, unaryOrNull } from '../forms.js';

function entryOf(pair: Value, name: string): [string, Value] {
  const parts = isFields(pair) && Object.keys(pair).length === 2 ? [fieldOf(pair, 'k'), fieldOf(pair, 'v')] : pair;
  if (Array.isArray(parts) && parts.length === 2 && typeof parts[0] === 'string' && parts[1] !== undefined) {
    return [checkFieldName(name, parts[0]), parts[1]];
  }
  throw needs(name, 'pairs such as { k: name, v: value } or [name, value]', pair);
}

/** A missing value removes the field. */
function withField(input: Operand, field: Operand, value: Operand, name: string): Fields | null {
  const key = checkFieldName(name, asString(name, field));
  if (isNullish(input)) return null;
  const copy = { ...asFields(name, input) };
  if (value === undefined) delete copy[key];
  else copy[key] = value;
  return copy;
}

const getField = named({ required: ['field', 'input'] }, ({ field, input }, name) => {
  const key = asString(name, field);
  return input === null ? null : fieldOf(input, key);
});

export const OBJECTS: Operators = {
  $objectToArray: unaryOrNull((value, name) => Object.entries(asFields(name, value)).map(([k, v]) => ({ k, v }))),
  $arrayToObject: unaryOrNull((value, name) => {
    const pairs = asArray(name, value);
    const entries = pairs.map((pair) => entryOf(pair, name));
    if (pairs.some(isFields) && !pairs.every(isFields)) throw needs(name, 'pairs that are all of one form', pairs);
    return Object.fromEntries(entries);
  }),
  $setField: named({ required: ['field', 'input', 'value'] }, ({ field, input, value }, name) =>
    withField(input, field, value, name),
  ),
  $unsetField: named({ required: ['field', 'input'] }, ({ field, input }, name) =>
    withField(input, field, undefined, name),
  ),

  /** Its short form is the name alone, which may itself be an expression. */
  $getField(operand, compiler, name) {
    const isLongForm = isPlainObject(operand) && !Object.keys(operand).some((key) => key.startsWith('$'));
    return getField({ input: '$$CURRENT', ...(isLongForm ? operand : { field: operand }) }, compiler, name);
  },
};
