// No argument is ignored in silence. Every public function starts with `refuseSurplus`, and passes any options that it
// takes to `checkOptionNames`.

import { inspect, types } from 'node:util';
import { VarveError } from './errors.js';

/** True for an object literal of any realm, and for an object without a prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return true;
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf');
}

/** True for anything that `await` would wait for. */
export function isPromise<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';
}

/**
 * Refuses a non-empty plain object after the `count` arguments that a function reads. Other values pass, since array
 * methods and event emitters hand them to any callback.
 */
export function refuseSurplus(name: string, given: IArguments, count: number): void {
  // This much is inlined, and `given` is then never allocated.
  if (given.length > count) refuseObjects(name, given, count);
}

/** `refuseSurplus` for `changeEncryptionKey`. Given the old key and then the new, it would seem to succeed, and keep the old. */
export function refuseSecondKey(given: IArguments): void {
  if (typeof given[1] === 'string' || types.isUint8Array(given[1])) {
    throw new VarveError('InvalidArgument', 'changeEncryptionKey takes only the new key. The handle has the old one.');
  }
  refuseSurplus('changeEncryptionKey', given, 1);
}

/** An optional argument among `given`. Undefined if it is null, or only what `forEach` or `map` passes along. */
export function unlessIncidental<T>(value: T | null | undefined, given: IArguments): T | undefined {
  return value === undefined || value === null || isCallback(given) ? undefined : value;
}

/** Refuses anything but an object whose keys are among `known`. */
export function checkOptionNames(options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || (options.constructor !== Object && hidesContents(options))) {
    throw new VarveError('InvalidArgument', `The options must be an object, not ${brief(options)}.`);
  }
  for (const name in options) {
    if (known.includes(name)) continue;
    throw new VarveError('InvalidArgument', `Unknown option ${inspect(name)}. The options are ${known.join(', ')}.`);
  }
}

/** For a class that only its static `open` can make. */
export function notConstructible(className: string, given: unknown): VarveError {
  const path = typeof given === 'string' ? inspect(given) : 'path';
  return new VarveError('InvalidArgument', `Write ${className}.open(${path}), not new ${className}(${path}).`);
}

function refuseObjects(name: string, given: IArguments, count: number): void {
  if (isCallback(given)) return;
  for (let position = count; position < given.length; position++) {
    const value: unknown = given[position];
    if (!isPlainObject(value) || Object.keys(value).length === 0) continue;
    const takes = count === 0 ? 'no arguments' : `no more than ${count} argument${count === 1 ? '' : 's'}`;
    throw new VarveError('InvalidArgument', `${name} takes ${takes}, so it cannot honour ${brief(value)}.`);
  }
}

/** Whether these are an element, its key and its container. */
function isCallback(given: IArguments): boolean {
  if (given.length !== 3) return false;
  const container: unknown = given[2];
  const key: unknown = given[1];
  if (Array.isArray(container)) return typeof key === 'number';
  return (types.isSet(container) || types.isMap(container)) && container.has(key);
}

/** These have no keys to check, so they would pass for empty options. */
function hidesContents(value: object): boolean {
  return [types.isMap, types.isSet, types.isDate, types.isRegExp, types.isPromise].some((isKind) => isKind(value));
}

function brief(value: unknown): string {
  const secrets = isPlainObject(value) ? Object.keys(value).filter((name) => /encryptionKey/i.test(name)) : [];
  const shown = secrets.reduce((object, name) => ({ ...(object as object), [name]: '(hidden)' }), value);
  return inspect(shown, { depth: 0, breakLength: Infinity, maxArrayLength: 5, maxStringLength: 40 });
}
