// Dates as spreadsheets, logs and other databases write them.

import { parseIsoDate } from '../extended-json/wrappers.js';
import { type Notify, adviseOneOf, refusal } from '../input/advice.js';
import { quoteCell } from '../input/rows.js';
import type { Passage } from '../input/text.js';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const MAX_DATE_LENGTH = 64;
const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +/i;
const TIME =
  /(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?(?:Z|UTC|GMT)?(?:([+-]\d\d)(?::?(\d\d))?)?(?: UTC)?$/i;
const FIGURES = /^(\d{1,4})([./-]) ?(\d\d?)\2 ?(\d{1,4})$/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)$/;
const DAY_AND_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[ -]?([a-z]{3,})\.?,?[ -]?(\d{4}|\d\d)$/i;
const NAME_AND_DAY = /^([a-z]{3,})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})$/i;
/** As in POSIX, a year of two digits is from 1969 to 2068. */
const FIRST_SHORT_YEAR = 69;

/** A time without a zone is in UTC. `order` matters only where the date starts with neither a whole year nor a name. */
export function readDate(text: string, order: DateOrder): Date | undefined {
  const iso = parseIsoDate(text);
  if (iso !== undefined || text.length > MAX_DATE_LENGTH) return iso;
  const time = TIME.exec(text);
  const parts = dayParts(dayOf(text), order);
  const clock = time ? isoTime(time) : '';
  if (parts === undefined || clock === undefined) return undefined;
  const [year, month, day] = parts;
  if (year.length !== 2 && year.length !== 4) return undefined;
  const century = year.length === 4 ? '' : Number(year) < FIRST_SHORT_YEAR ? '20' : '19';
  return parseIsoDate(`${century}${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}${clock}`);
}

function dayOf(text: string): string {
  return text.replace(TIME, '').replace(WEEKDAY, '');
}

function dayParts(text: string, order: DateOrder): [year: string, month: string, day: string] | undefined {
  let match;
  if ((match = FIGURES.exec(text))) {
    const [, first, , second, third] = match;
    if (first.length === 4 || order === 'ymd') return [first, second, third];
    return order === 'dmy' ? [third, second, first] : [third, first, second];
  }
  if ((match = COMPACT.exec(text))) return [match[1], match[2], match[3]];
  if ((match = DAY_AND_NAME.exec(text))) return [match[3], monthNumber(match[2]), match[1]];
  if ((match = NAME_AND_DAY.exec(text))) return [match[3], monthNumber(match[1]), match[2]];
  return undefined;
}

/** Gives 0, which no date has, for any other word. */
function monthNumber(name: string): string {
  return String(MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1);
}

function isoTime(match: RegExpExecArray): string | undefined {
  const [, hours, minutes, seconds = '00', fraction = '0', half, zoneHours, zoneMinutes = '00'] = match;
  if (half && (Number(hours) < 1 || Number(hours) > 12)) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
  const zone = zoneHours ? `${zoneHours}:${zoneMinutes}` : 'Z';
  return `T${String(hour).padStart(2, '0')}:${minutes}:${seconds}.${fraction}${zone}`;
}

/** What the cells of a column of dates prove about their order. */
export class DateSurvey {
  readonly #name: string;
  /** An order fits while it can read every cell that any order can. */
  #orders: readonly DateOrder[] = DATE_ORDERS;
  /** These are the first cells that depend on the order, with a short year, and with more than milliseconds. */
  #unclear: Passage | undefined;
  #shortYear: Passage | undefined;
  #precise: Passage | undefined;
  #needsOrder = false;

  constructor(name: string) {
    this.#name = name;
  }

  see(untrimmed: string, line: number): void {
    const text = untrimmed.trim();
    if (text.length > MAX_DATE_LENGTH) return;
    if (/:\d\d[.,]\d{3}0*[1-9]/.test(text)) this.#precise ??= { line, text };
    if (/^\d{4}/.test(text)) return;
    const times = DATE_ORDERS.map((order) => readDate(text, order)?.getTime());
    const readings = new Set(times.filter((time) => time !== undefined));
    if (readings.size === 0) return;
    if (!/\d{4}/.test(dayOf(text))) this.#shortYear ??= { line, text };
    this.#needsOrder ||= FIGURES.test(dayOf(text));
    this.#orders = this.#orders.filter((order) => times[DATE_ORDERS.indexOf(order)] !== undefined);
    if (readings.size > 1 || this.#orders.length === 0) this.#unclear ??= { line, text };
  }

  /** Gives undefined if no cell has an order. Throws if the column can be read in two ways. */
  order(given: DateOrder | undefined, notify: Notify): DateOrder | undefined {
    const cell = (passage: Passage): string => quoteCell(passage, this.#name);
    if (given === undefined && this.#unclear && this.#orders.length !== 1) {
      const isMixed = this.#orders.length === 0;
      const problem = isMixed ? 'is among dates in more than one order' : 'can be read in more than one order';
      const advice = adviseOneOf('Pass', '--date-order', isMixed ? ['dmy', 'mdy'] : this.#orders);
      throw refusal(`${cell(this.#unclear)} ${problem} of day, month and year.`, advice);
    }
    if (this.#shortYear)
      notify(`${cell(this.#shortYear)} has a year of two digits. Such years are read as 1969 to 2068.`);
    if (this.#precise) notify(`${cell(this.#precise)} is cut to milliseconds, which is all that a date holds.`);
    return this.#needsOrder ? (given ?? this.#orders[0]) : undefined;
  }
}
