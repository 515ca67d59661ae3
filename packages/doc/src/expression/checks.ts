// What operators require of the values that they meet. `owner` names the operator, for the message.
import { inspect, types } from 'node:util';
import { VarveError } from '#kv';
import { compareValues } from '../value/compare.js';
import { invalidQuery } from '../value/invalid-query.js';
import { isFields } from '../value/path.js';
import { type Fields, MAX_DOCUMENT_BYTES, type Value } from '../value/value.js';
import type { Operand } from './expression.js';

export function needs(owner: string, wanted: string, given: unknown): VarveError {
  const shown = inspect(given, { depth: 1, maxArrayLength: 5, maxStringLength: 60, breakLength: Infinity });
  return invalidQuery(`${owner} needs ${wanted}, not ${given === undefined ? 'a missing value' : shown}.`);
}

export function isNullish(value: Operand): value is null | undefined {
  return value === null || value === undefined;
}

/** Orders any two operands. A missing field comes before null. */
export function compare(a: Operand, b: Operand): number {
  return compareValues(a, b) || Number(a !== undefined) - Number(b !== undefined);
}

/** Only false, 0, null and a missing field are false: an empty string is true. */
export function isTrue(value: Operand): boolean {
  return value !== false && value !== 0 && !isNullish(value);
}

export function asNumber(owner: string, value: Operand): number {
  if (typeof value === 'number') return value;
  throw needs(owner, 'a number', value);
}

export function asInteger(owner: string, value: Operand, least = -Infinity): number {
  if (Number.isInteger(value) && (value as number) >= least) return value as number;
  throw needs(owner, least === -Infinity ? 'a whole number' : `a whole number of ${least} or more`, value);
}

/** For a position or a count, which MongoDB holds in 32 bits. */
export function asInt32(owner: string, value: Operand, least = -Infinity): number {
  const whole = asInteger(owner, value, least);
  if (whole === (whole | 0)) return whole;
  throw needs(owner, 'a whole number that fits in 32 bits', value);
}

export function asString(owner: string, value: Operand): string {
  if (typeof value === 'string') return value;
  throw needs(owner, 'a string', value);
}

export function asArray(owner: string, value: Operand): Value[] {
  if (Array.isArray(value)) return value;
  throw needs(owner, 'an array', value);
}

export function asFields(owner: string, value: Operand): Fields {
  if (isFields(value)) return value;
  throw needs(owner, 'an object', value);
}

/** A date's epoch milliseconds. */
export function asTime(owner: string, value: Operand): number {
  if (types.isDate(value)) return value.getTime();
  throw needs(owner, 'a date', value);
}

export function dateResult(owner: string, timeMs: number): Date {
  const date = new Date(timeMs);
  if (Number.isNaN(date.getTime())) throw invalidQuery(`${owner} gives a date that is out of range.`);
  return date;
}

/** NaN has no place in the order of values, and -0 is stored as 0. */
export function numberResult(owner: string, value: number): number {
  if (Number.isNaN(value)) throw invalidQuery(`${owner} is not defined for the numbers that it was given.`);
  return value + 0;
}

export function checkFieldName(owner: string, name: string): string {
  if (name === '__proto__') throw invalidQuery(`${owner} cannot make a field named __proto__.`);
  return name;
}

/** Refuses to make a string or an array that no document could hold, before it can fill the heap. */
export function checkLength(owner: string, length: number): void {
  if (length <= MAX_DOCUMENT_BYTES) return;
  throw new VarveError('LimitExceeded', `${owner} would give a value over the length limit of ${MAX_DOCUMENT_BYTES}.`);
}
