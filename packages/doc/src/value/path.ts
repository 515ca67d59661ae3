import { inspect } from 'node:util';
import { type ErrorCode, VarveError, refuseSurplus } from '#kv';
import { type Fields, MAX_NESTING, type Value } from './value.js';
import { OBJECT, rankOf } from './tags.js';

/** The steps of a dotted path. */
export type Steps = readonly string[];

/** A quoted name, or a bare one in which `\.` is a dot. Either reaches to the next separator. */
const STEP = /(?:\."(?:[^"\\]|\\["\\])*"|(?:\\\.|\\(?!\.)|[^.\\])+)(?=\.|$)/y;

/**
 * Writes a field's name as one step of a path, whatever it holds. Use it for names that come from data or from users.
 *
 * @example
 * escapeField('site.example'); // => 'site\\.example'
 */
export function escapeField(name: string): string {
  refuseSurplus('escapeField', arguments, 1);
  if (typeof name !== 'string') {
    throw new VarveError('InvalidArgument', `escapeField takes a field's name, not ${inspect(name)}.`);
  }
  return name.startsWith('$') ? quoted(name) : writeStep(name);
}

/** The path that `parsePath` reads as these steps. */
export function joinPath(steps: readonly (string | number)[]): string {
  return steps.map((step) => writeStep(String(step))).join('.');
}

/** A final backslash would escape the dot after it. */
function writeStep(name: string): string {
  return name === '' || name.endsWith('\\') ? quoted(name) : name.replaceAll('.', '\\.');
}

/** No bare name starts with an unescaped dot, so this form takes no path's meaning away. */
function quoted(name: string): string {
  return `."${name.replace(/["\\]/g, '\\$&')}"`;
}

/** The names that a path is made of. */
export function parsePath(path: unknown, code: ErrorCode = 'InvalidQuery'): string[] {
  const steps = writtenSteps(path, code);
  return hasEscapes(path as string) ? steps.map(nameOf) : steps;
}

/** The steps of a path with their escapes, in which form an operator such as `$[]` differs from a field of that name. */
export function writtenSteps(path: unknown, code: ErrorCode = 'InvalidQuery'): string[] {
  const steps = typeof path === 'string' ? splitPath(path) : undefined;
  if (steps === undefined) {
    const rule = 'A field path is one or more names joined by dots';
    throw new VarveError(code, `${rule}, not ${inspect(path)}. For a name that holds a dot, use escapeField.`);
  }
  if (steps.length <= MAX_NESTING) return steps;
  throw new VarveError('LimitExceeded', `A field path is over the limit of ${MAX_NESTING} steps.`);
}

/** Undefined for text that is no path. */
export function splitPath(path: string): string[] | undefined {
  if (!path.includes('.')) return path === '' ? undefined : [path];
  if (!hasEscapes(path)) {
    const steps = path.split('.');
    return steps.includes('') ? undefined : steps;
  }
  const steps = [];
  for (let at = 0; at <= path.length; at = STEP.lastIndex + 1) {
    STEP.lastIndex = at;
    const step = STEP.exec(path)?.[0];
    if (step === undefined) return undefined;
    steps.push(step);
  }
  return steps;
}

/** The name that one of `writtenSteps` stands for. */
export function nameOf(step: string): string {
  if (!step.includes('.')) return step;
  return step.startsWith('.') ? step.slice(2, -1).replace(/\\(["\\])/g, '$1') : step.replaceAll('\\.', '.');
}

/** False if every dot in the path parts two names. */
export function hasEscapes(path: string): boolean {
  return path.includes('\\.') || path.startsWith('."') || path.includes('.."');
}

export function startsWithSteps(steps: Steps, start: Steps): boolean {
  return start.length <= steps.length && start.every((step, depth) => step === steps[depth]);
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

/**
 * `someAtPath` as filters follow a path: a step that names an element also leads into objects with such a field.
 * `isElement` tells that the last step named an element. If that is an array, a filter takes it whole.
 */
export function someMatchAtPath(
  value: Value | undefined,
  steps: Steps,
  depth: number,
  test: (found: Value | undefined, isElement?: boolean) => boolean,
): boolean {
  while (depth < steps.length && !Array.isArray(value)) value = fieldOf(value, steps[depth++]);
  if (depth === steps.length || !Array.isArray(value)) return test(value);
  const step = steps[depth];
  const position = positionIn(value, step);
  if (position >= 0) {
    const isLast = depth === steps.length - 1;
    if (isLast ? test(value[position], true) : someMatchAtPath(value[position], steps, depth + 1, test)) return true;
  }
  for (const element of value) {
    const isFollowed = isFields(element) && (position < 0 || Object.hasOwn(element, step));
    if (isFollowed && someMatchAtPath(element, steps, depth, test)) return true;
  }
  return false;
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
