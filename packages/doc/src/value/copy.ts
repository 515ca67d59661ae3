import { types } from 'node:util';
import { VarveError } from '#kv';
import { type Fields, MAX_NESTING, isPlainObject } from './value.js';

/** A pipeline may wrap a document of the greatest depth, and may itself be written around such a value. */
const MAX_COPIED_NESTING = 3 * MAX_NESTING;

/** V8 is several times slower to add a field to the copy that a spread makes. */
export function shallowCopy(fields: Fields): Fields {
  return Object.assign({}, fields);
}

/** A copy that shares nothing which could be changed. It checks nothing: what is no value stays as it is. */
export function deepCopy<Given>(given: Given, level = 1): Given {
  if (typeof given !== 'object' || given === null) return given;
  if (level > MAX_COPIED_NESTING) {
    throw new VarveError('LimitExceeded', `A value is nested deeper than the limit of ${MAX_COPIED_NESTING} levels.`);
  }
  if (Array.isArray(given)) return given.map((element) => deepCopy(element, level + 1)) as Given;
  if (isPlainObject(given)) {
    const copy: Record<string, unknown> = { ...given };
    for (const name of Object.keys(copy))
      if (typeof copy[name] === 'object') copy[name] = deepCopy(copy[name], level + 1);
    return copy as Given;
  }
  if (types.isDate(given)) return new Date(given.getTime()) as Given;
  if (!types.isUint8Array(given)) return given;
  return (Buffer.isBuffer(given) ? Buffer.from(given) : new Uint8Array(given)) as Given;
}
