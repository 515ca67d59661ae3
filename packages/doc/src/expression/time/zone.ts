import { asString, isNullish, needs } from '../checks.js';
import type { Named } from '../forms.js';
import { DAY_MS } from './calendar.js';

const OFFSET = /^([+-])(\d\d)(?::?(\d\d)(?::(\d\d))?)?$/;
const MAX_CACHED_ZONES = 1024;
const MAX_CACHED_DAYS = 8192;
const MAX_TIME_MS = 8.64e15;

/** Turns moments into wall times, and back. */
export class Zone {
  /** How far the zone's clocks are ahead of UTC at a moment, in milliseconds. */
  readonly offsetAt: (timeMs: number) => number;

  constructor(offsetAt: (timeMs: number) => number) {
    this.offsetAt = offsetAt;
  }

  toWall(timeMs: number): number {
    return timeMs + this.offsetAt(timeMs);
  }

  /** A wall time that comes twice means the first. One that the clocks skip moves on by the length of the skip. */
  fromWall(wallMs: number): number {
    const byEarlierOffset = wallMs - this.offsetAt(wallMs - DAY_MS);
    if (this.toWall(byEarlierOffset) === wallMs) return byEarlierOffset;
    const byLaterOffset = wallMs - this.offsetAt(wallMs + DAY_MS);
    return this.toWall(byLaterOffset) === wallMs ? byLaterOffset : byEarlierOffset;
  }
}

export const UTC = new Zone(() => 0);
const zones = new Map<string, Zone>();

/** The milliseconds of an offset such as `+05:30`, `-0800` or `+02`. */
export function parseOffset(text: string): number | undefined {
  const [, sign, hours, minutes = 0, seconds = 0] = OFFSET.exec(text) ?? [];
  if (sign === undefined) return undefined;
  return (sign === '-' ? -1000 : 1000) * ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds));
}

/** The zone that an operator's `timezone` names: UTC if it has none, and undefined if that is null or missing. */
export function zoneOf(values: Named<'timezone'>, owner: string): Zone | undefined {
  if (!('timezone' in values)) return UTC;
  if (isNullish(values.timezone)) return undefined;
  const name = asString(owner, values.timezone);
  if (['UTC', 'GMT', 'Z'].includes(name)) return UTC;
  let zone = zones.get(name);
  if (zone === undefined) {
    const offsetMs = parseOffset(name);
    zone = new Zone(offsetMs === undefined ? offsetsOfRegion(name, owner) : () => offsetMs);
    if (zones.size >= MAX_CACHED_ZONES) zones.clear();
    zones.set(name, zone);
  }
  return zone;
}

/** Asking Intl takes microseconds, so a day that starts and ends at one offset is taken to keep it throughout. */
function offsetsOfRegion(timeZone: string, owner: string): (timeMs: number) => number {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    throw needs(owner, "a time zone such as 'Europe/Paris' or '+05:30'", timeZone);
  }
  const ask = (timeMs: number): number => {
    const text = format.format(Math.max(-MAX_TIME_MS, Math.min(timeMs, MAX_TIME_MS)));
    return parseOffset(text.slice(text.indexOf('GMT') + 'GMT'.length)) ?? 0;
  };
  const offsetsByDay = new Map<number, number>();
  const atStartOf = (day: number): number => {
    if (offsetsByDay.size >= MAX_CACHED_DAYS) offsetsByDay.clear();
    const offsetMs = offsetsByDay.get(day) ?? ask(day * DAY_MS);
    offsetsByDay.set(day, offsetMs);
    return offsetMs;
  };
  return (timeMs) => {
    const day = Math.floor(timeMs / DAY_MS);
    const offsetMs = atStartOf(day);
    return offsetMs === atStartOf(day + 1) ? offsetMs : ask(timeMs);
  };
}
