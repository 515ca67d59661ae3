import { invalidQuery } from '../../value/invalid-query.js';
import { dateResult } from '../checks.js';
import { MONTH_NAMES, PARTS, type Part } from './calendar.js';
import type { Zone } from './zone.js';

/** The specifiers of a format that stand for a number, with its count of digits. */
export const NUMERIC_SPECIFIERS: Readonly<Partial<Record<string, readonly [Part, number]>>> = {
  Y: ['year', 4],
  m: ['month', 2],
  d: ['day', 2],
  H: ['hour', 2],
  M: ['minute', 2],
  S: ['second', 2],
  L: ['millisecond', 3],
  j: ['dayOfYear', 3],
  w: ['dayOfWeek', 1],
  U: ['week', 2],
  u: ['isoDayOfWeek', 1],
  V: ['isoWeek', 2],
  G: ['isoWeekYear', 4],
};

/** Refuses a format with an unknown specifier. */
export function checkFormat(format: string): string {
  for (let at = format.indexOf('%'); at >= 0; at = format.indexOf('%', at + 2)) {
    const letter = format.charAt(at + 1);
    if (NUMERIC_SPECIFIERS[letter] !== undefined || /[BbzZ%]/.test(letter)) continue;
    throw invalidQuery(`A date's format has no specifier '%${letter}'. Write '%%' for a percent sign.`);
  }
  return format;
}

function padded(number: number, digits: number): string {
  return (number < 0 ? '-' : '') + String(Math.abs(number)).padStart(digits, '0');
}

/** Writes a moment by a checked format such as `%Y-%m-%d`. */
export function formatDate(timeMs: number, format: string, zone: Zone): string {
  const wall = dateResult('$dateToString', zone.toWall(timeMs));
  const offsetMinutes = Math.trunc(zone.offsetAt(timeMs) / 60_000);
  return format.replace(/%(.?)/gs, (_, letter: string) => {
    const numeric = NUMERIC_SPECIFIERS[letter];
    if (numeric !== undefined) return padded(PARTS[numeric[0]](wall), numeric[1]);
    switch (letter) {
      case 'B':
        return MONTH_NAMES[wall.getUTCMonth()];
      case 'b':
        return MONTH_NAMES[wall.getUTCMonth()].slice(0, 3);
      case 'z': {
        const minutes = Math.abs(offsetMinutes);
        return (offsetMinutes < 0 ? '-' : '+') + padded(Math.floor(minutes / 60), 2) + padded(minutes % 60, 2);
      }
      case 'Z':
        return String(offsetMinutes);
      default:
        return '%';
    }
  });
}
