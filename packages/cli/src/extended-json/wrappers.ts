// The one-key objects that stand for a value in Extended JSON and in NeDB's files.

import type { Value } from '#doc';
import { VarveError } from '#kv';
import { readBinary, readUuid } from './binary.js';
import { isLongInteger, survivesAsDouble } from './exact-numbers.js';

/** Gives undefined for an operand of the wrong form. */
type Reader = (operand: Value) => Value | undefined;

const INTEGER = /^-?\d+$/;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const ISO_DATE = /^((?:\d{4}|[+-]\d{6})-\d\d-(\d\d))(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:?\d\d)?)?$/;

export const [, unwrapBinary] = wrapper('$binary', 'base64 and a subType', readBinary);

/** Each throws `InvalidArgument` for an operand of the wrong form. Other BSON types stay the objects that they are. */
export const WRAPPERS: ReadonlyMap<string, (operand: Value) => Value> = new Map([
  wrapper('$oid', '24 hexadecimal digits', ifText(/^[\da-f]{24}$/i, String)),
  wrapper('$uuid', 'a UUID', readUuid),
  wrapper('$symbol', 'a string', ifText(/^/, String)),
  wrapper('$undefined', 'true', (operand) => (operand === true ? null : undefined)),
  wrapper('$numberInt', 'an integer', readInteger),
  wrapper('$numberLong', 'an integer', readInteger),
  wrapper('$numberDouble', 'a finite number in a string', ifText(DECIMAL, Number)),
  wrapper('$numberDecimal', 'a finite number in a string', ifText(DECIMAL, readDecimal)),
  wrapper('$date', 'an ISO 8601 date, or milliseconds since 1970', readDate),
  wrapper('$$date', 'milliseconds since 1970', readDate),
  ['$binary', unwrapBinary],
]);

function wrapper(key: string, expected: string, read: Reader): [string, (operand: Value) => Value] {
  const readOrThrow = (operand: Value): Value => {
    const value = read(operand);
    if (value !== undefined) return value;
    throw new VarveError('InvalidArgument', `${key} takes ${expected}, not ${JSON.stringify(operand).slice(0, 60)}.`);
  };
  return [key, readOrThrow];
}

function ifText(form: RegExp, read: (text: string) => Value): Reader {
  return (operand) => (typeof operand === 'string' && form.test(operand) ? read(operand) : undefined);
}

function readInteger(operand: Value): Value | undefined {
  if (Number.isSafeInteger(operand)) return operand;
  if (typeof operand !== 'string' || !INTEGER.test(operand)) return undefined;
  return isLongInteger(operand) ? operand : Number(operand);
}

function readDecimal(text: string): Value {
  return survivesAsDouble(text) ? Number(text) : text;
}

function readDate(operand: Value): Date | undefined {
  if (typeof operand === 'string') return parseIsoDate(operand);
  const timeMs = readInteger((operand as { $numberLong?: Value } | null)?.$numberLong ?? operand);
  const date = new Date(typeof timeMs === 'number' ? timeMs : NaN);
  return Number.isNaN(date.getTime()) ? undefined : date;
}

/** A time without a zone is in UTC, so that the result does not depend on the machine. */
export function parseIsoDate(text: string): Date | undefined {
  const match = ISO_DATE.exec(text);
  if (match === null) return undefined;
  const [, day, dayOfMonth, time = '00:00', zone = 'Z'] = match;
  // The Date parser would roll 30 February over into March.
  if (new Date(`${day}T00:00Z`).getUTCDate() !== Number(dayOfMonth)) return undefined;
  const date = new Date(`${day}T${time}${zone}`);
  return Number.isNaN(date.getTime()) ? undefined : date;
}
