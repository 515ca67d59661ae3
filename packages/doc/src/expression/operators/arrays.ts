import { invalidQuery } from '../../value/invalid-query.js';
import type { Value } from '../../value/value.js';
import { asArray, asInt32, asInteger, checkLength, isNullish, needs } from '../checks.js';
import { elementOrder } from '../element-order.js';
import type { Collation, Operand, Operator, Operators } from '../expression.js';
import { listed, listedOrNull, listedUntilNull, named, namedOperands, unary, unaryOrNull } from '../forms.js';

function slice([input, second, third]: Operand[], name: string): Value[] {
  const array = asArray(name, input);
  const position = asInt32(name, second);
  if (third === undefined) return position < 0 ? array.slice(position) : array.slice(0, position);
  const start = position < 0 ? Math.max(0, array.length + position) : position;
  return array.slice(start, start + asInt32(name, third, 1));
}

function range(values: Operand[], name: string): number[] {
  const [start, end, step = 1] = values.map((value) => asInt32(name, value));
  if (step === 0) throw needs(name, 'a step other than zero', step);
  const length = Math.max(0, Math.ceil((end - start) / step));
  checkLength(name, length);
  return Array.from({ length }, (_, i) => start + i * step);
}

function indexOfElement([input, wanted, ...bounds]: Operand[], name: string, { compare }: Collation): Operand {
  if (isNullish(input)) return null;
  const array = asArray(name, input);
  const [start = 0, end = Infinity] = bounds.map((bound) => asInt32(name, bound, 0));
  for (let i = start; i < Math.min(end, array.length); i++) if (compare(array[i], wanted) === 0) return i;
  return -1;
}

function takingN(take: (array: Value[], n: number, collation: Collation) => Value[]): Operator {
  return named({ required: ['input', 'n'] }, ({ input, n }, name, collation) =>
    take(asArray(name, input), asInteger(name, n, 1), collation),
  );
}

function sortedValues(array: Value[], { compare }: Collation): Value[] {
  return array.filter((element) => element !== null).sort(compare);
}

const zip = named({ required: ['inputs'], optional: ['useLongestLength', 'defaults'] }, (values, name) => {
  const inputs = asArray(name, values.inputs);
  const { useLongestLength = false } = values;
  if (typeof useLongestLength !== 'boolean') throw needs(name, 'true or false for useLongestLength', useLongestLength);
  const defaults = asArray(name, values.defaults ?? []);
  if (defaults.length > 0 && (!useLongestLength || defaults.length !== inputs.length)) {
    throw invalidQuery(`${name} takes defaults only with useLongestLength, and then one for each input.`);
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
  $arrayElemAt: listedOrNull(2, ([array, position], name) => asArray(name, array).at(asInt32(name, position))),
  $slice: listedOrNull([2, 3], slice),
  $range: listed([2, 3], range),
  $indexOfArray: listed([2, 4], indexOfElement),
  $in: listed(2, ([wanted, array], name, { compare }) =>
    asArray(name, array).some((element) => compare(element, wanted) === 0),
  ),
  $concatArrays: listedUntilNull((values, name) => {
    const arrays = values.map((value) => asArray(name, value));
    const length = arrays.reduce((sum, array) => sum + array.length, 0);
    checkLength(name, length);
    return arrays.flat();
  }),
  $firstN: takingN((array, n) => array.slice(0, n)),
  $lastN: takingN((array, n) => array.slice(-n)),
  $minN: takingN((array, n, collation) => sortedValues(array, collation).slice(0, n)),
  $maxN: takingN((array, n, collation) => sortedValues(array, collation).reverse().slice(0, n)),
  $zip: zip,

  $sortArray(operand, compiler, name) {
    const { input, sortBy } = namedOperands(operand, name, { required: ['input', 'sortBy'] });
    const order = elementOrder(sortBy, compiler.collation.compare);
    if (order === undefined) throw needs(name, 'a sortBy of 1, -1 or an object such as { age: -1 }', sortBy);
    return unaryOrNull((array) => asArray(name, array).toSorted(order))([input], compiler, name);
  },
};
