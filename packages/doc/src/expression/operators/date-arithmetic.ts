// Days and longer units follow the calendar of a zone. Shorter ones are fixed lengths of time.
import { asInteger, asString, asTime, dateResult, isNullish, needs } from '../checks.js';
import type { Operand, Operator, Operators } from '../expression.js';
import { type Named, named } from '../forms.js';
import { DAY_MS, wallTimeOf } from '../time/calendar.js';
import { type Zone, zoneOf } from '../time/zone.js';

type Unit =
  { readonly kind: 'clock' | 'days'; readonly ms: number } | { readonly kind: 'months'; readonly months: number };

const UNITS: Readonly<Record<string, Unit>> = {
  year: { kind: 'months', months: 12 },
  quarter: { kind: 'months', months: 3 },
  month: { kind: 'months', months: 1 },
  week: { kind: 'days', ms: 7 * DAY_MS },
  day: { kind: 'days', ms: DAY_MS },
  hour: { kind: 'clock', ms: 3_600_000 },
  minute: { kind: 'clock', ms: 60_000 },
  second: { kind: 'clock', ms: 1000 },
  millisecond: { kind: 'clock', ms: 1 },
};

/** Bins are counted from the first day of this year, as in MongoDB. That day was a Saturday. */
const ORIGIN_YEAR = 2000;
const ORIGIN_MS = Date.UTC(ORIGIN_YEAR, 0, 1);
const DAYS_FROM_ORIGIN = ['saturday', 'sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday'];

function unitOf(given: Operand, name: string): Unit {
  if (typeof given === 'string' && Object.hasOwn(UNITS, given)) return UNITS[given];
  throw needs(name, `one of the units ${Object.keys(UNITS).join(', ')}`, given);
}

/** The wall time at which the bin numbered 0 starts. */
function originOf({ unit, startOfWeek = 'sunday' }: Named<'unit' | 'startOfWeek'>, name: string): number {
  if (unit !== 'week') return ORIGIN_MS;
  const word = asString(name, startOfWeek).toLowerCase();
  const days = DAYS_FROM_ORIGIN.findIndex((day) => word === day || word === day.slice(0, 3));
  if (days < 0) throw needs(name, 'a day of the week for startOfWeek', startOfWeek);
  return ORIGIN_MS + days * DAY_MS;
}

/** How many whole units lie between the origin and a wall time. */
function unitsSince(originMs: number, wallMs: number, unit: Unit): number {
  if (unit.kind !== 'months') return Math.floor((wallMs - originMs) / unit.ms);
  const wall = new Date(wallMs);
  return Math.floor(((wall.getUTCFullYear() - ORIGIN_YEAR) * 12 + wall.getUTCMonth()) / unit.months);
}

/** A day that the new month lacks becomes its last. */
function addMonths(wallMs: number, months: number): number {
  const wall = new Date(wallMs);
  const day = wall.getUTCDate();
  wall.setUTCMonth(wall.getUTCMonth() + months + 1, 0);
  return wall.setUTCDate(Math.min(day, wall.getUTCDate()));
}

/** An operator that gives null if any operand that it reads is null or missing. */
function inZone<const Name extends string>(
  signature: { required: readonly Name[]; optional?: readonly Name[] },
  apply: (values: Named<Name>, unit: Unit, zone: Zone, name: string) => Operand,
): Operator {
  const { required, optional = [] } = signature;
  return named({ required: [...required, 'unit'], optional: [...optional, 'timezone'] }, (values, name) => {
    const isRead = (key: string): boolean => key !== 'startOfWeek' || values.unit === 'week';
    const hasNull = Object.entries<Operand>(values).some(([key, value]) => isRead(key) && isNullish(value));
    const zone = hasNull ? undefined : zoneOf(values, name);
    return zone === undefined ? null : apply(values, unitOf(values.unit, name), zone, name);
  });
}

function adding(sign: 1 | -1): Operator {
  return inZone({ required: ['startDate', 'amount'] }, (values, unit, zone, name) => {
    const timeMs = asTime(name, values.startDate);
    const amount = sign * asInteger(name, values.amount);
    if (unit.kind === 'clock') return dateResult(name, timeMs + amount * unit.ms);
    const wallMs = zone.toWall(timeMs);
    const moved = unit.kind === 'months' ? addMonths(wallMs, amount * unit.months) : wallMs + amount * unit.ms;
    return dateResult(name, zone.fromWall(dateResult(name, moved).getTime()));
  });
}

export const DATE_ARITHMETIC: Operators = {
  $dateAdd: adding(1),
  $dateSubtract: adding(-1),

  /** Counts the unit's boundaries that lie between the dates, and not the time. */
  $dateDiff: inZone({ required: ['startDate', 'endDate'], optional: ['startOfWeek'] }, (values, unit, zone, name) => {
    const [startMs, endMs] = [values.startDate, values.endDate].map((date) => asTime(name, date));
    const originMs = originOf(values, name);
    const startWall = zone.toWall(startMs);
    const endWall = unit.kind === 'clock' ? startWall + endMs - startMs : zone.toWall(endMs);
    return unitsSince(originMs, endWall, unit) - unitsSince(originMs, startWall, unit);
  }),

  $dateTrunc: inZone({ required: ['date'], optional: ['binSize', 'startOfWeek'] }, (values, unit, zone, name) => {
    const timeMs = asTime(name, values.date);
    const binSize = asInteger(name, values.binSize ?? 1, 1);
    const originMs = originOf(values, name);
    const binStart = (from: number, to: number): number => Math.floor(unitsSince(from, to, unit) / binSize) * binSize;
    if (unit.kind === 'clock') {
      const fromMs = zone.fromWall(originMs);
      return dateResult(name, fromMs + binStart(fromMs, timeMs) * unit.ms);
    }
    const units = binStart(originMs, zone.toWall(timeMs));
    const wallMs =
      unit.kind === 'months'
        ? wallTimeOf({ year: ORIGIN_YEAR, month: 1 + units * unit.months })
        : originMs + units * unit.ms;
    return dateResult(name, zone.fromWall(dateResult(name, wallMs).getTime()));
  }),
};
