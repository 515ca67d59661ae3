// Dates taken apart and put together, as numbers and as text.
import { invalidQuery } from '../../value/invalid-query.js';
import { isPlainObject } from '../../value/value.js';
import { asInteger, asString, asTime, dateResult, isNullish, needs } from '../checks.js';
import type { Operand, Operator, Operators } from '../expression.js';
import { type Named, named } from '../forms.js';
import { PARTS, type Part, wallTimeOf } from '../time/calendar.js';
import { checkFormat, formatDate } from '../time/format.js';
import { parseDate } from '../time/parse.js';
import { UTC, zoneOf } from '../time/zone.js';

const CLOCK_PARTS = ['hour', 'minute', 'second', 'millisecond'] as const;
const CALENDAR_PARTS = ['year', 'month', 'day'] as const;
const ISO_PARTS = ['isoWeekYear', 'isoWeek', 'isoDayOfWeek'] as const;

/** What a clock in the operator's zone shows at its date, or undefined if either is null or missing. */
function wallClock(values: Named<'date' | 'timezone'>, name: string): Date | undefined {
  const zone = isNullish(values.date) ? undefined : zoneOf(values, name);
  return zone && dateResult(name, zone.toWall(asTime(name, values.date)));
}

/** Its operand is a date, or `{ date, timezone }`. */
function partOperator(part: Part): Operator {
  const operator = named({ required: ['date'], optional: ['timezone'] }, (values, name) => {
    const wall = wallClock(values, name);
    return wall === undefined ? null : PARTS[part](wall);
  });
  return (operand, compiler, name) => {
    const isNamed = isPlainObject(operand) && !Object.keys(operand).some((key) => key.startsWith('$'));
    const date = Array.isArray(operand) && operand.length === 1 ? operand[0] : operand;
    return operator(isNamed ? operand : { date }, compiler, name);
  };
}

const dateToParts = named({ required: ['date'], optional: ['timezone', 'iso8601'] }, (values, name) => {
  const wall = wallClock(values, name);
  const isIso = 'iso8601' in values ? values.iso8601 : false;
  if (wall === undefined || isNullish(isIso)) return null;
  if (typeof isIso !== 'boolean') throw needs(name, 'true or false for iso8601', isIso);
  const parts = [...(isIso ? ISO_PARTS : CALENDAR_PARTS), ...CLOCK_PARTS];
  return Object.fromEntries(parts.map((part) => [part, PARTS[part](wall)]));
});

const ALL_PARTS = [...CALENDAR_PARTS, ...ISO_PARTS, ...CLOCK_PARTS];

/** A part beyond its range carries into the next, but MongoDB bounds how far. */
function checkPart(part: Part, value: Operand, name: string): number {
  const whole = asInteger(name, value);
  if (part === 'second' || part === 'millisecond') return whole;
  const [least, most] = part === 'year' || part === 'isoWeekYear' ? [1, 9999] : [-32_768, 32_767];
  if (whole >= least && whole <= most) return whole;
  throw needs(name, `its ${part} to be from ${least} to ${most}`, whole);
}

/** Undefined if it is null or missing, or was left out. */
function formatOf({ format }: Named<'format'>, name: string): string | undefined {
  return isNullish(format) ? undefined : checkFormat(asString(name, format));
}

const dateFromParts = named({ required: [], optional: [...ALL_PARTS, 'timezone'] }, (values, name) => {
  const isIso = 'isoWeekYear' in values;
  if (!(isIso || 'year' in values) || (isIso ? CALENDAR_PARTS : ISO_PARTS).some((part) => part in values)) {
    throw invalidQuery(`${name} needs either a year, with month and day, or an isoWeekYear, with its like.`);
  }
  const zone = zoneOf(values, name);
  const given = ALL_PARTS.filter((part) => part in values);
  if (zone === undefined || given.some((part) => isNullish(values[part]))) return null;
  const parts = Object.fromEntries(given.map((part) => [part, checkPart(part, values[part], name)]));
  return dateResult(name, zone.fromWall(dateResult(name, wallTimeOf(parts)).getTime()));
});

const dateToString = named({ required: ['date'], optional: ['format', 'timezone', 'onNull'] }, (values, name) => {
  const zone = zoneOf(values, name);
  const format = 'format' in values ? formatOf(values, name) : `%Y-%m-%dT%H:%M:%S.%L${zone === UTC ? 'Z' : ''}`;
  if (isNullish(values.date)) return 'onNull' in values ? values.onNull : null;
  return zone === undefined || format === undefined ? null : formatDate(asTime(name, values.date), format, zone);
});

const dateFromString = named(
  { required: ['dateString'], optional: ['format', 'timezone', 'onError', 'onNull'] },
  (values, name): Operand => {
    const { dateString } = values;
    const format = formatOf(values, name);
    const zone = zoneOf(values, name);
    const refusesOwnZone = 'timezone' in values;
    if (isNullish(dateString)) return 'onNull' in values ? values.onNull : null;
    if (typeof dateString === 'string') {
      if (zone === undefined || ('format' in values && format === undefined)) return null;
      const timeMs = parseDate(dateString, { zone, format, refusesOwnZone });
      if (timeMs !== undefined) return dateResult(name, timeMs);
    }
    if ('onError' in values) return values.onError;
    const wanted = format === undefined ? 'a date such as 2024-01-31T09:30:00' : `a whole date written as ${format}`;
    throw needs(name, refusesOwnZone ? `${wanted}, without a zone of its own` : wanted, dateString);
  },
);

export const DATE_PARTS: Operators = {
  ...Object.fromEntries(
    (Object.keys(PARTS) as Part[]).map((part) => [part === 'day' ? '$dayOfMonth' : `$${part}`, partOperator(part)]),
  ),
  $dateToParts: dateToParts,
  $dateFromParts: dateFromParts,
  $dateToString: dateToString,
  $dateFromString: dateFromString,
};
