import { type Steps, fieldOf, isFields } from '../value/path.js';
import type { Value } from '../value/value.js';
import type { Operand } from './expression.js';

/** What the steps from `depth` on lead to. Unlike a filter's path, this gives an array at an array, and takes no step as a position. */
export function follow(value: Operand, steps: Steps, depth: number): Operand {
  for (; depth < steps.length; depth++) {
    if (Array.isArray(value)) return followEach(value, steps, depth);
    value = fieldOf(value, steps[depth]);
  }
  return value;
}

function followEach(array: Value[], steps: Steps, depth: number): Value[] {
  const found: Value[] = [];
  for (const element of array) {
    const value = isFields(element) ? follow(element, steps, depth) : undefined;
    if (value !== undefined) found.push(value);
  }
  return found;
}
