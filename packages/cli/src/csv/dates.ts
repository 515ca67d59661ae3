// Dates as spreadsheets, logs and other databases write them.

import { parseIsoDate } from '../extended-json/wrappers.js';
import { type Notify, adviseOneOf, refusal } from '../input/advice.js';
import { quoteCell } from '../input/rows.js';
import type { Passage } from '../input/text.js';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const MAX_DATE_LENGTH = 100;
const MONTHS = 'january february march april may june july august september october november december'.split(' ');
/** No name of a month in one of these languages is that of another month in another. */
const LANGUAGES = ['de', 'fr', 'es', 'pt', 'it', 'nl', 'sv', 'da', 'nb'];
/** CST, IST and BST are left out, since each names several zones. */
const ZONES = new Map(
  Object.entries({ EST: -5, EDT: -4, MST: -7, MDT: -6, PST: -8, PDT: -7, CET: 1, CEST: 2, EET: 2, EEST: 3, JST: 9 }),
);
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +/i;
const TIME =
  /(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?(?:Z|UTC|GMT)?(?:([+-])(\d\d?)(?::?(\d\d))?)?(?: UTC)?$/i;
const FIGURES = /^(\d{1,4})([./-]) ?(\d\d?)\2 ?(\d{1,4})\.?$/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)$/;
const DAY_AND_NAME = /^(\d\d?)(?:st|nd|rd|th|er|\.)?(?: de |[ /-])?(\p{L}{3,})\.?,?(?: de |[ /-])?(\d{4}|\d\d)$/iu;
const NAME_AND_DAY = /^(\p{L}{3,})\.?[ -](\d\d?)(?:st|nd|rd|th)?,?[ -](\d{4})$/iu;
/** These are seconds or milliseconds from 2001 to 2030. No date in figures starts so. */
const UNIX_TIME = /^1[0-8]\d{8}(?:\d{3}|\.\d{1,3})?$/;
const USUAL = /^[\d./-]{6,10}(?: \d\d?:[\d:]+)?$/;
/** Each turns a program's own spelling into one that the patterns above know. */
const RESPELLINGS: [RegExp, string][] = [
  [/\s+/g, ' '],
  // JavaScript, Java and Go name the zone after its offset.
  [/(?<=[+-]\d\d:?\d\d|Z)(?: \(.*\)|\[.*\]| [A-Z]{3,5})$/, ''],
  [/^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]/, '$1-$2-$3'],
  [/^(\d{4})(\d\d)(\d\d)[T ]?(\d\d)(\d\d)(\d\d)(?!\d)/, '$1-$2-$3T$4:$5:$6'],
  [/^\[?(\d\d\/[a-z]{3}\/\d{4}):([^\]]*)\]?$/i, '$1 $2'],
  [/^(?:[a-z]{3} )?([a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})$/i, '$1 $3 $2'],
  [/(?<=\d{2}) (\d\d?)\.(\d\d)\.(\d\d)(?=$|[. ])/, ' $1:$2:$3'],
  [/(?<=\d{4}) (\d\d?)\.(\d\d)$/, ' $1:$2'],
  [/ at (?=\d)/, ' '],
];
/** As in POSIX, a year of two digits is from 1969 to 2068. */
const FIRST_SHORT_YEAR = 69;

let foreignMonths: Map<string, number> | undefined;

/** A time without a zone is in UTC. `order` matters only where the date starts with neither a whole year nor a name. */
export function readDate(cell: string, order: DateOrder): Date | undefined {
  const iso = parseIsoDate(cell);
  if (iso !== undefined || cell.length > MAX_DATE_LENGTH) return iso;
  if (UNIX_TIME.test(cell)) return new Date(/^\d{13}/.test(cell) ? Number(cell) : Math.round(Number(cell) * 1000));
  const text = respelled(cell);
  const time = TIME.exec(text);
  const parts = dayParts(dayOf(text), order);
  const clock = time ? isoTime(time) : '';
  if (parts === undefined || clock === undefined) return undefined;
  const [year, month, day] = parts;
  if (year.length !== 2 && year.length !== 4) return undefined;
  const century = year.length === 4 ? '' : Number(year) < FIRST_SHORT_YEAR ? '20' : '19';
  return parseIsoDate(`${century}${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}${clock}`);
}

function respelled(cell: string): string {
  if (USUAL.test(cell)) return cell;
  const text = RESPELLINGS.reduce((spelling, [pattern, plain]) => spelling.replace(pattern, plain), cell);
  return text.replace(/ ([A-Z]{3,4})$/, (written, name) => {
    const hours = ZONES.get(name);
    return hours === undefined ? written : ` ${hours < 0 ? '' : '+'}${hours}`;
  });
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
  const word = name.toLowerCase();
  const english = MONTHS.findIndex((month) => month.startsWith(word)) + 1;
  return String(english || ((foreignMonths ??= monthsByName()).get(word) ?? 0));
}

function monthsByName(): Map<string, number> {
  const months = new Map([['mrz', 3]]);
  for (const language of LANGUAGES) {
    for (const month of ['short', 'long'] as const) {
      const { format } = new Intl.DateTimeFormat(language, { month, timeZone: 'UTC' });
      MONTHS.forEach((_, at) => months.set(format(Date.UTC(2000, at)).toLowerCase().replace('.', ''), at + 1));
    }
  }
  return months;
}

function isoTime(match: RegExpExecArray): string | undefined {
  const [, hours, minutes, seconds = '00', fraction = '0', half, sign, zoneHours, zoneMinutes = '00'] = match;
  if (half && (Number(hours) < 1 || Number(hours) > 12)) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
  const zone = zoneHours ? `${sign}${zoneHours.padStart(2, '0')}:${zoneMinutes}` : 'Z';
  return `T${String(hour).padStart(2, '0')}:${minutes}:${seconds}.${fraction}${zone}`;
}

/** What the cells of a column of dates prove about their order. */
export class DateSurvey {
  readonly #name: string;
  /** An order fits while it can read every cell that any order can. */
  #orders: readonly DateOrder[] = DATE_ORDERS;
  /** These are the first cells that depend on the order, with a short year, with more than milliseconds, and in Unix time. */
  #unclear: Passage | undefined;
  #shortYear: Passage | undefined;
  #precise: Passage | undefined;
  #unix: Passage | undefined;
  #needsOrder = false;

  constructor(name: string) {
    this.#name = name;
  }

  see(untrimmed: string, line: number): void {
    const text = untrimmed.trim();
    if (text.length > MAX_DATE_LENGTH) return;
    if (/:\d\d[.,]\d{3}0*[1-9]/.test(text)) this.#precise ??= { line, text };
    if (UNIX_TIME.test(text)) this.#unix ??= { line, text };
    if (/^\d{4}/.test(text)) return;
    const times = DATE_ORDERS.map((order) => readDate(text, order)?.getTime());
    const readings = new Set(times.filter((time) => time !== undefined));
    if (readings.size === 0) return;
    const day = dayOf(respelled(text));
    if (!/\d{4}/.test(day)) this.#shortYear ??= { line, text };
    this.#needsOrder ||= FIGURES.test(day);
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
    if (this.#unix) notify(`${cell(this.#unix)} is read as Unix time, which counts from 1970.`);
    if (this.#precise) notify(`${cell(this.#precise)} is cut to milliseconds, which is all that a date holds.`);
    return this.#needsOrder ? (given ?? this.#orders[0]) : undefined;
  }
}
