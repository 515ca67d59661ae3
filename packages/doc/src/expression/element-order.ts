import { type Steps, fieldOf, parsePath, positionIn } from '../value/path.js';
import { type Value, isPlainObject } from '../value/value.js';

type Order = (a: Value, b: Value) => number;

/**
 * The order in which `$sortArray` and `$push` put elements: `sortBy` is 1 or -1 for whole elements, or an object of
 * those by path. Unlike a sort of documents, it takes an array as one value. Undefined for any other `sortBy`.
 */
export function elementOrder(sortBy: unknown, compare: Order): Order | undefined {
  const keys = isPlainObject(sortBy)
    ? Object.entries(sortBy).map(([path, sign]) => ({ steps: parsePath(path), sign }))
    : [{ steps: [], sign: sortBy }];
  if (keys.length === 0 || keys.some(({ sign }) => sign !== 1 && sign !== -1)) return undefined;
  return (a, b) => {
    for (const { steps, sign } of keys) {
      const order = compare(valueAt(a, steps), valueAt(b, steps));
      if (order !== 0) return sign === 1 ? order : -order;
    }
    return 0;
  };
}

function valueAt(element: Value, steps: Steps): Value {
  let value: Value | undefined = element;
  for (const step of steps) value = Array.isArray(value) ? value[positionIn(value, step)] : fieldOf(value, step);
  return value ?? null;
}
