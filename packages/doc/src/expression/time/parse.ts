import { MONTH_NAMES, PARTS, type Part, type Parts, wallTimeOf } from './calendar.js';
import { NUMERIC_SPECIFIERS, unknownSpecifier } from './format.js';
import { type Zone, parseOffset } from './zone.js';

export interface ParseOptions {
  /** The zone of a text that names none. */
  readonly zone: Zone;
  /** Without it, the text is ISO 8601 or has its month as an English word. */
  readonly format?: string | undefined;
  /** The caller named a zone, so a text that names one too is at odds with it. */
  readonly refusesOwnZone?: boolean;
}

// A pattern's groups are named after the parts that they hold, or are `monthName`, `fraction`, `offset` or `offsetMinutes`.
const MONTH_NAME = '(?<monthName>[a-z]{3,9})';
const OFFSET = String.raw`(?<offset>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)`;
const TIME = String.raw`(?:(?:T|,? )(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?<fraction>\.\d+)?)?)?(?: ?${OFFSET})?`;
const USUAL_FORMS = [
  String.raw`(?<year>\d{4})[-/](?<month>\d\d?)[-/](?<day>\d\d?)`,
  String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)`,
  String.raw`${MONTH_NAME} (?<day>\d\d?),? (?<year>\d{4})`,
  String.raw`(?:[a-z]{3}, )?(?<day>\d\d?) ${MONTH_NAME},? (?<year>\d{4})`,
].map((day) => new RegExp(`^${day}${TIME}$`, 'i'));

const OTHER_SPECIFIERS: Readonly<Partial<Record<string, string>>> = {
  B: MONTH_NAME,
  b: MONTH_NAME,
  z: OFFSET,
  Z: String.raw`(?<offsetMinutes>[+-]?\d{1,4})`,
  '%': '%',
};

/** Undefined for a format that names a part twice. */
function patternOf(format: string): RegExp | undefined {
  const source = format.replace(/%(.?)|[$()*+.?[\\\]^{|}]/gs, (symbol, letter?: string) => {
    if (letter === undefined) return `\\${symbol}`;
    const numeric = NUMERIC_SPECIFIERS[letter];
    if (numeric !== undefined) return `(?<${numeric[0]}>\\d{1,${numeric[1]}})`;
    return OTHER_SPECIFIERS[letter] ?? unknownSpecifier(letter);
  });
  try {
    return new RegExp(`^${source}$`, 'i');
  } catch {
    return undefined;
  }
}

/** The epoch milliseconds that a text names, or undefined if it names no moment. */
export function parseDate(text: string, { zone, format, refusesOwnZone = false }: ParseOptions): number | undefined {
  const pattern = format === undefined ? USUAL_FORMS.find((form) => form.test(text)) : patternOf(format);
  const groups: Partial<Record<string, string>> | undefined = pattern?.exec(text)?.groups;
  if (groups === undefined) return undefined;
  const { monthName, fraction, offset, offsetMinutes, ...numbers } = groups;
  const parts: Parts = {};
  for (const [part, digits] of Object.entries(numbers)) if (digits !== undefined) parts[part as Part] = Number(digits);
  if (monthName !== undefined) parts.month = monthNumber(monthName);
  if (fraction !== undefined) parts.millisecond = Number(fraction.slice(1, 4).padEnd(3, '0'));

  const wall = new Date(wallTimeOf(parts));
  const isRealDate = Object.entries(parts).every(([part, number]) => PARTS[part as Part](wall) === number);
  if (!isRealDate || (parts.year ?? parts.isoWeekYear) === undefined) return undefined;
  if (offset === undefined && offsetMinutes === undefined) return zone.fromWall(wall.getTime());
  if (refusesOwnZone) return undefined;
  return wall.getTime() - (offset === undefined ? Number(offsetMinutes) * 60_000 : (parseOffset(offset) ?? 0));
}

/** 0 for a word that is no month. */
function monthNumber(word: string): number {
  return MONTH_NAMES.findIndex((name) => name.toLowerCase().startsWith(word.toLowerCase())) + 1;
}
