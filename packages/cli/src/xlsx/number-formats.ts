// A workbook stores a date as a number of days. Only the cell's format says that it is one.

import type { InputFile } from '../input/input-file.js';
import { readXml } from './xml.js';

/** `zeros` lays out a code, as `00000-0000` does. */
export type NumberKind = 'plain' | 'date' | 'time' | 'duration' | { readonly zeros: string };

const DAY_MS = 86_400_000;
/** Day 25,569 of the 1900 system, and day 24,107 of the 1904 system, is 1 January 1970. */
const EPOCH_DAYS = { 1900: 25_569, 1904: 24_107 };
/** Excel takes 1900 for a leap year, and this for its 29 February. */
const FALSE_LEAP_DAY = 60;
const YEAR_10000_MS = Date.UTC(10_000, 0);
/** Excel itself allows 65,490. */
const MAX_STYLES = 1_000_000;

export type Epoch = keyof typeof EPOCH_DAYS;

/** Gives the kind of each style, by its number. */
export function readStyles(part: InputFile): NumberKind[] {
  const custom = new Map<number, NumberKind>();
  const formatIds: number[] = [];
  let section = '';
  readXml(part, {
    open(name, { numFmtId, formatCode = '' }) {
      if (name === 'numFmts' || name === 'cellXfs') section = name;
      if (custom.size + formatIds.length > MAX_STYLES) return;
      if (name === 'numFmt' && section === 'numFmts') custom.set(Number(numFmtId), kindOfCode(formatCode));
      if (name === 'xf' && section === 'cellXfs') formatIds.push(Number(numFmtId));
    },
    close(name) {
      if (name === section) section = '';
    },
  });
  return formatIds.map((id) => custom.get(id) ?? kindOfBuiltIn(id));
}

/** The numbers are those of ECMA-376, with the East Asian and Thai ones. */
function kindOfBuiltIn(id: number): NumberKind {
  const within = (first: number, last: number): boolean => id >= first && id <= last;
  if (id === 46 || id === 79) return 'duration';
  if (within(18, 21) || within(32, 33) || within(45, 47) || within(75, 76) || within(78, 80)) return 'time';
  return within(14, 22) || within(27, 36) || within(50, 58) || within(71, 81) ? 'date' : 'plain';
}

function kindOfCode(code: string): NumberKind {
  const zeros = code.replace(/[\\"]/g, '');
  if (/^0[0 -]{0,28}0$/.test(zeros)) return { zeros };
  const unquoted = code.slice(0, 255).replace(/"[^"]*"|[\\_*]./g, '');
  if (/\[(?:h+|m+|s+)\]/i.test(unquoted)) return 'duration';
  const [letters] = unquoted.replace(/\[[^\]]*\]|general|am\/pm/gi, '').split(';');
  // Some programs leave a unit unquoted, as in 0.00 m.
  if (/[#0]/.test(letters.replace(/s[.,]0+/i, 's'))) return 'plain';
  if (/[yd]|mmm/i.test(letters)) return 'date';
  if (/[hs]/i.test(letters)) return 'time';
  return /m/i.test(letters) ? 'date' : 'plain';
}

/** A date has no zone in a workbook, and is taken as UTC. A time of day, a duration and a padded code become text. */
export function formatted(number: number, kind: NumberKind, epoch: Epoch): number | string | Date {
  if (kind === 'plain') return number;
  if (typeof kind === 'object')
    return Number.isSafeInteger(number) && number >= 0 ? asCode(number, kind.zeros) : number;
  const isTimeAlone = number >= 0 && number < 1 && (kind === 'time' || epoch === 1900);
  if (kind === 'duration' || isTimeAlone || (kind === 'time' && number < FALSE_LEAP_DAY)) return clock(number);
  if (epoch === 1900 && Math.floor(number) === FALSE_LEAP_DAY) return '1900-02-29';
  const isBeforeLeapDay = epoch === 1900 && number >= 1 && number < FALSE_LEAP_DAY;
  const timeMs = Math.round((number + Number(isBeforeLeapDay) - EPOCH_DAYS[epoch]) * DAY_MS);
  return Math.abs(timeMs) < YEAR_10000_MS ? new Date(timeMs) : number;
}

/** Digits fill the zeros from the right, and those that are left over go in front. */
function asCode(number: number, zeros: string): string {
  const digits = [...String(number)];
  const filled = [...zeros].reverse().map((place) => (place === '0' ? (digits.pop() ?? '0') : place));
  return digits.join('') + filled.reverse().join('');
}

function clock(days: number): number | string {
  const totalMs = Math.round(Math.abs(days) * DAY_MS);
  if (!Number.isSafeInteger(totalMs)) return days;
  const hours = String(Math.floor(totalMs / 3_600_000)).padStart(2, '0');
  const rest = new Date(totalMs % 3_600_000).toISOString().slice(13, 23).replace('.000', '');
  return `${days < 0 ? '-' : ''}${hours}${rest}`;
}
