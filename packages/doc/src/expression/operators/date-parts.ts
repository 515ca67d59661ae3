// Dates taken apart and put together, as numbers and as text.
import { isPlainObject } from '../../value/value.js';
import { asInteger, asString, asTime, dateResult, invalidExpression, isNullish, needs } from '../checks.js';
import type { Operand, Operator, Operators } from '../expression.js';
import { type Named, named } from '../forms.js';
import { PARTS, type Part, wallTimeOf } from '../time/calendar.js';
import { formatDate } from '../time/format.js';
import { parseDate } from '../time/parse.js';
import { UTC, zoneOf } from '../time/zone.js';

const CLOCK_PARTS = ['hour', 'minute', 'second', 'millisecond'] as const;
const CALENDAR_PARTS = ['year', 'month', 'day'] as const;
const ISO_PARTS = ['isoWeekYear', 'isoWeek', 'isoDayOfWeek'] as const;

/** What a clock in the operator's zone shows at its date, or undefined if either is null or missing. */
function wallClock(values: Named<'date' | 'timezone'>, name: string): Date | undefined {
  const zone = zoneOf(values, name);
  if (zone === undefined || isNullish(values.date)) return undefined;
  return dateResult(name, zone.toWall(asTime(name, values.date)));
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

const dateFromParts = named({ required: [], optional: [...ALL_PARTS, 'timezone'] }, (values, name) => {
  const isIso = 'isoWeekYear' in values;
  if (!(isIso || 'year' in values) || (isIso ? CALENDAR_PARTS : ISO_PARTS).some((part) => part in values)) {
    throw invalidExpression(`${name} needs either a year, with month and day, or an isoWeekYear, with its like.`);
  }
  const zone = zoneOf(values, name);
  const given = ALL_PARTS.filter((part) => part in values);
  if (zone === undefined || given.some((part) => isNullish(values[part]))) return null;
  const parts = Object.fromEntries(given.map((part) => [part, asInteger(name, values[part])]));
  const year = parts.year ?? parts.isoWeekYear;
  if (year < 1 || year > 9999) throw needs(name, 'a year from 1 to 9999', year);
  return dateResult(name, zone.fromWall(dateResult(name, wallTimeOf(parts)).getTime()));
});

const dateToString = named({ required: ['date'], optional: ['format', 'timezone', 'onNull'] }, (values, name) => {
  const zone = zoneOf(values, name);
  if (isNullish(values.date)) return 'onNull' in values ? values.onNull : null;
  const format = 'format' in values ? values.format : `%Y-%m-%dT%H:%M:%S.%L${zone === UTC ? 'Z' : ''}`;
  if (zone === undefined || isNullish(format)) return null;
  return formatDate(asTime(name, values.date), asString(name, format), zone);
});

const dateFromString = named(
  { required: ['dateString'], optional: ['format', 'timezone', 'onError', 'onNull'] },
  (values, name): Operand => {
    const { dateString } = values;
    const zone = zoneOf(values, name);
    if (isNullish(dateString)) return 'onNull' in values ? values.onNull : null;
    if (zone === undefined || ('format' in values && isNullish(values.format))) return null;
    const format = 'format' in values ? asString(name, values.format) : undefined;
    const options = { zone, format, refusesOwnZone: 'timezone' in values };
    const timeMs = typeof dateString === 'string' ? parseDate(dateString, options) : undefined;
    if (timeMs !== undefined) return dateResult(name, timeMs);
    if ('onError' in values) return values.onError;
    const wanted = format === undefined ? 'a date such as 2024-01-31T09:30:00' : `a date written as ${format}`;
    throw needs(name, options.refusesOwnZone ? `${wanted}, without a zone of its own` : wanted, dateString);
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
