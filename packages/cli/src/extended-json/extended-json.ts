// MongoDB's Extended JSON, relaxed and canonical: see docs/import-export.md.

import type { Value } from '#doc';
import { VarveError, messageOf } from '#kv';
import { MAX_DEPTH, checkJsonSize, tooDeep } from '../limits.js';
import { stringifyBinary } from './binary.js';
import { quoteLongIntegers } from './exact-numbers.js';
import { WRAPPERS, unwrapBinary } from './wrappers.js';

type Fields = Record<string, Value>;

/** Extended JSON has no escape of its own. This key wraps an object whose keys are to be taken as they stand. */
const LITERAL = '$literal';
const RESERVED_KEYS = new Set([...WRAPPERS.keys(), LITERAL, '$$deleted', '$$indexCreated', '$$indexRemoved']);
const YEAR_10000_MS = Date.UTC(10_000, 0);

const NOT_FINITE = /^(?:NaN|[+-]?Inf(?:inity)?)$/;

export interface Unwrapping {
  /** Gives what stands in for NaN or an infinity. Without it, they are refused. */
  readonly onNonFinite?: (spelling: string) => Value;
  /** Sees the text's value before any wrapper is read. */
  readonly onParsed?: (text: string, value: Value) => void;
}

/** An integer that a double cannot be trusted with becomes a string of its digits. Throws `InvalidArgument`. */
export function parseExtendedJson(text: string, options?: Unwrapping): Value {
  let value = parseJson(text);
  options?.onParsed?.(text, value);
  const exact = quoteLongIntegers(text);
  if (exact !== text) value = parseJson(exact);
  return text.includes('"$') || text.includes('\\u0024') ? unwrap(value, options) : value;
}

/** Reads no wrapper. Throws `InvalidArgument`. */
export function parseJson(text: string): Value {
  checkJsonSize(text);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new VarveError('InvalidArgument', `Invalid JSON: ${messageOf(error)}.`, { cause: error });
  }
}

/** Turns the wrappers in parsed JSON into the values that they stand for, in place. */
export function unwrap(value: Value, options: Unwrapping = {}, depth: number = 0): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MAX_DEPTH) throw tooDeep();
  if (Array.isArray(value)) return value.map((element) => unwrap(element, options, depth + 1));
  let fields = value as Fields;
  const keys = Object.keys(fields);
  const isLegacyBinary = keys.length === 2 && typeof fields.$binary === 'string' && typeof fields.$type === 'string';
  if (isLegacyBinary) return unwrapBinary({ base64: fields.$binary, subType: fields.$type });
  if (keys.length === 1) {
    const number = fields.$numberDouble ?? fields.$numberDecimal;
    if (options.onNonFinite && typeof number === 'string' && NOT_FINITE.test(number))
      return options.onNonFinite(number);
    const read = WRAPPERS.get(keys[0]);
    if (read !== undefined) return read(fields[keys[0]]);
    if (keys[0] === LITERAL && isFields(fields[LITERAL])) fields = fields[LITERAL];
  }
  for (const key in fields) fields[key] = unwrap(fields[key], options, depth + 1);
  return fields;
}

/** Arrays, dates and binary values have no fields. */
export function isFields(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  return !Array.isArray(value) && !(value instanceof Date) && !(value instanceof Uint8Array);
}

/** Gives one line, which `parseExtendedJson` reads as the same value. The canonical form wraps every number too. */
export function stringifyExtendedJson(value: unknown, form: 'relaxed' | 'canonical' = 'relaxed'): string {
  if (typeof value === 'number') return stringifyNumber(value, form === 'canonical');
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  if (Array.isArray(value)) return `[${value.map((element) => stringifyExtendedJson(element, form)).join(',')}]`;
  if (value instanceof Date) {
    const timeMs = value.getTime();
    const isIso = form === 'relaxed' && timeMs >= 0 && timeMs < YEAR_10000_MS;
    return isIso ? `{"$date":"${value.toISOString()}"}` : `{"$date":{"$numberLong":"${timeMs}"}}`;
  }
  if (value instanceof Uint8Array) return stringifyBinary(value);
  let members = '';
  let needsEscape = false;
  for (const key of Object.keys(value)) {
    const member = (value as Record<string, unknown>)[key];
    if (member === undefined) continue;
    needsEscape ||= key[0] === '$' && RESERVED_KEYS.has(key);
    members += `${members && ','}${JSON.stringify(key)}:${stringifyExtendedJson(member, form)}`;
  }
  return needsEscape ? `{"${LITERAL}":{${members}}}` : `{${members}}`;
}

function stringifyNumber(value: number, isCanonical: boolean): string {
  if (Number.isSafeInteger(value)) {
    if (!isCanonical) return String(value);
    return `{"${(value | 0) === value ? '$numberInt' : '$numberLong'}":"${value}"}`;
  }
  // Bare digits would read as a long integer, which this double is not.
  const text = Number.isInteger(value) ? value.toExponential() : String(value);
  return isCanonical || !Number.isFinite(value) ? `{"$numberDouble":"${text}"}` : text;
}
