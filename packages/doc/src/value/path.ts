import { inspect } from 'node:util';
import { type ErrorCode, VarveError } from '#kv';
import { type Fields, MAX_NESTING, type Value } from './value.js';
import { OBJECT, rankOf } from './tags.js';

/** The steps of a dotted path. */
export type Steps = readonly string[];

export function parsePath(path: unknown, code: ErrorCode = 'InvalidQuery'): string[] {
  if (typeof path === 'string') {
    const steps = path.includes('.') ? path.split('.') : [path];
    if (steps.length > MAX_NESTING) {
      throw new VarveError('LimitExceeded', `A field path is over the limit of ${MAX_NESTING} steps.`);
    }
    if (!steps.includes('')) return steps;
  }
  throw new VarveError(code, `A field path is one or more names joined by dots, not ${inspect(path)}.`);
}

export function isFields(value: Value | undefined): value is Fields {
  return rankOf(value) === OBJECT;
}

/** Never reads from a prototype. */
export function fieldOf(value: Value | undefined, name: string): Value | undefined {
  return isFields(value) && Object.hasOwn(value, name) ? value[name] : undefined;
}

export function isPosition(step: string): boolean {
  return /^(?:0|[1-9]\d*)$/.test(step);
}

/** The element that a step such as `0` names, or -1. */
export function positionIn(array: Value[], step: string): number {
  return isPosition(step) && Number(step) < array.length ? Number(step) : -1;
}

/**
 * Whether `test` holds for anything that the steps from `depth` on lead to. At an array, a step that names no element
 * goes into each object of the array. A missing field is tested as undefined.
 */
export function someAtPath(
  value: Value | undefined,
  steps: Steps,
  depth: number,
  test: (found: Value | undefined) => boolean,
): boolean {
  for (; depth < steps.length; depth++) {
    if (!Array.isArray(value)) {
      value = fieldOf(value, steps[depth]);
      continue;
    }
    const position = positionIn(value, steps[depth]);
    if (position < 0) {
      for (const element of value) if (isFields(element) && someAtPath(element, steps, depth, test)) return true;
      return false;
    }
    value = value[position];
  }
  return test(value);
}

/** Visits what a path leads to from the value of its first step, taking a final array element by element. */
export function forEachAtPath(top: Value | undefined, steps: Steps, visit: (found: Value | undefined) => void): void {
  if (steps.length === 1 && !Array.isArray(top)) {
    visit(top);
    return;
  }
  someAtPath(top, steps, 1, (found) => {
    if (Array.isArray(found)) for (const element of found) visit(element);
    else visit(found);
    return false;
  });
}
