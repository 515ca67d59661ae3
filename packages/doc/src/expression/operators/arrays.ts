import { parsePath } from '../../value/path.js';
import { type Value, isPlainObject } from '../../value/value.js';
import { asArray, asInteger, checkLength, compare, invalidExpression, isNullish, needs } from '../checks.js';
import type { Operand, Operator, Operators } from '../expression.js';
import { follow } from '../follow.js';
import { ANY_NUMBER, listed, listedOrNull, named, namedOperands, unary, unaryOrNull } from '../forms.js';

function slice([input, second, third]: Operand[], name: string): Value[] {
  const array = asArray(name, input);
  const position = asInteger(name, second);
  if (third === undefined) return position < 0 ? array.slice(position) : array.slice(0, position);
  const start = position < 0 ? Math.max(0, array.length + position) : position;
  return array.slice(start, start + asInteger(name, third, 1));
}

function range(values: Operand[], name: string): number[] {
  const [start, end, step = 1] = values.map((value) => asInteger(name, value));
  if (step === 0) throw needs(name, 'a step other than zero', step);
  const length = Math.max(0, Math.ceil((end - start) / step));
  checkLength(name, length);
  return Array.from({ length }, (_, i) => start + i * step);
}

function indexOfElement([input, wanted, ...bounds]: Operand[], name: string): Operand {
  if (isNullish(input)) return null;
  const array = asArray(name, input);
  const [start = 0, end = Infinity] = bounds.map((bound) => asInteger(name, bound, 0));
  for (let i = start; i < Math.min(end, array.length); i++) if (compare(array[i], wanted) === 0) return i;
  return -1;
}

function takingN(take: (array: Value[], n: number) => Value[]): Operator {
  return named({ required: ['input', 'n'] }, ({ input, n }, name) => take(asArray(name, input), asInteger(name, n, 1)));
}

function sortedValues(array: Value[]): Value[] {
  return array.filter((element) => element !== null).sort(compare);
}

/** The order that `sortBy` names: 1 or -1 for whole elements, or an object of those by path. */
function elementOrder(sortBy: unknown, name: string): typeof compare {
  const keys = isPlainObject(sortBy)
    ? Object.entries(sortBy).map(([path, sign]) => ({ steps: parsePath(path), sign }))
    : [{ steps: [], sign: sortBy }];
  if (keys.length === 0 || keys.some(({ sign }) => sign !== 1 && sign !== -1)) {
    throw needs(name, 'a sortBy of 1, -1 or an object such as { age: -1 }', sortBy);
  }
  return (a, b) => {
    for (const { steps, sign } of keys) {
      const order = compare(follow(a, steps, 0) ?? null, follow(b, steps, 0) ?? null);
      if (order !== 0) return sign === 1 ? order : -order;
    }
    return 0;
  };
}

const zip = named({ required: ['inputs'], optional: ['useLongestLength', 'defaults'] }, (values, name) => {
  const inputs = asArray(name, values.inputs);
  const { useLongestLength = false } = values;
  if (typeof useLongestLength !== 'boolean') throw needs(name, 'true or false for useLongestLength', useLongestLength);
  const defaults = asArray(name, values.defaults ?? []);
  if (defaults.length > 0 && (!useLongestLength || defaults.length !== inputs.length)) {
    throw invalidExpression(`${name} takes defaults only with useLongestLength, and then one for each input.`);
  }
  if (inputs.length === 0) throw needs(name, 'one or more inputs', inputs);
  if (inputs.includes(null)) return null;
  const arrays = inputs.map((input) => asArray(name, input));
  const length = arrays.map((array) => array.length).reduce((a, b) => (useLongestLength ? Math.max : Math.min)(a, b));
  return Array.from({ length }, (_, i) =>
    arrays.map((array, k) => (i < array.length ? array[i] : (defaults[k] ?? null))),
  );
});

export const ARRAYS: Operators = {
  $size: unary((value, name) => asArray(name, value).length),
  $isArray: unary((value) => Array.isArray(value)),
  $first: unaryOrNull((value, name) => asArray(name, value).at(0)),
  $last: unaryOrNull((value, name) => asArray(name, value).at(-1)),
  $reverseArray: unaryOrNull((value, name) => asArray(name, value).toReversed()),
  $arrayElemAt: listedOrNull(2, ([array, position], name) => asArray(name, array).at(asInteger(name, position))),
  $slice: listedOrNull([2, 3], slice),
  $range: listed([2, 3], range),
  $indexOfArray: listed([2, 4], indexOfElement),
  $in: listed(2, ([wanted, array], name) => asArray(name, array).some((element) => compare(element, wanted) === 0)),
  $concatArrays: listedOrNull(ANY_NUMBER, (values, name) => {
    const arrays = values.map((value) => asArray(name, value));
    const length = arrays.reduce((sum, array) => sum + array.length, 0);
    checkLength(name, length);
    return arrays.flat();
  }),
  $firstN: takingN((array, n) => array.slice(0, n)),
  $lastN: takingN((array, n) => array.slice(-n)),
  $minN: takingN((array, n) => sortedValues(array).slice(0, n)),
  $maxN: takingN((array, n) => sortedValues(array).reverse().slice(0, n)),
  $zip: zip,

  $sortArray(operand, compiler, name) {
    const { input, sortBy } = namedOperands(operand, name, { required: ['input', 'sortBy'] });
    const order = elementOrder(sortBy, name);
    return unaryOrNull((array) => asArray(name, array).toSorted(order))([input], compiler, name);
  },
};
