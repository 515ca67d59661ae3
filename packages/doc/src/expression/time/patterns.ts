// The ways in which a date may be written. A group is named after the part that it holds, or as in `Groups`.
import type { Part } from './calendar.js';
import { NUMERIC_SPECIFIERS } from './format.js';

type Worded = 'monthName' | 'shortYear' | 'fraction' | 'half' | 'noon' | 'offset' | 'offsetMinutes' | 'zoneName';

export type Groups = Partial<Record<Part | Worded, string>>;

const YEAR = String.raw`(?<year>\d{4})`;
const MONTH = String.raw`(?<month>\d\d?)`;
const MONTH_NAME = '(?<monthName>[a-z]{3,9})';
const DAY = String.raw`(?<day>\d\d?)(?:st|nd|rd|th)?`;
const WEEKDAY = '(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?';
const ZONE = String.raw` ?(?:(?:GMT|UTC)?(?<offset>[+-]\d\d(?::?\d\d)?)|(?<zoneName>[a-z]{1,4}))`;
const SECOND = String.raw`(?<second>\d\d)(?:\.(?<fraction>\d+))?`;
/** An hour stands alone only before am or pm. */
const CLOCK = String.raw`(?<hour>\d\d?)(?:[:.](?<minute>\d\d)(?:[:.]${SECOND})?|(?= ?[ap]m))(?: ?(?<half>[ap])m)?`;
const TIME = `(?:(?:T|,? )(?:${CLOCK}|(?<noon>noon)|midnight))?(?:(?!T$)${ZONE})?`;

export const ISO_FORM = new RegExp(
  String.raw`^${YEAR}-(?<month>\d\d)-(?<day>\d\d)` +
    String.raw`(?:[T ](?<hour>\d\d):(?<minute>\d\d)(?::${SECOND})?(?:Z|(?<offset>[+-]\d\d:?\d\d))?)?$`,
);

/** As in MongoDB, the month comes first between slashes, and the day between dashes or dots. */
export const USUAL_FORMS = [
  `${YEAR}[-/]${MONTH}[-/]${DAY}${TIME}`,
  String.raw`${YEAR}(?<month>\d\d)(?<day>\d\d)${TIME}`,
  String.raw`${YEAR}(?<month>\d\d)(?<day>\d\d)T?(?<hour>\d\d)(?<minute>\d\d)${SECOND}(?:${ZONE})?`,
  `${YEAR}-${MONTH_NAME}-${DAY}${TIME}`,
  `${YEAR}-${MONTH}`,
  String.raw`${MONTH}/${DAY}/(?:${YEAR}|(?<shortYear>\d\d))${TIME}`,
  `${DAY}[-.]${MONTH}[-.]${YEAR}${TIME}`,
  `${WEEKDAY}${MONTH_NAME} (?:${DAY},? )?${YEAR}${TIME}`,
  `${WEEKDAY}${DAY}[- ]${MONTH_NAME},?[- ]${YEAR}${TIME}`,
].map((form) => new RegExp(`^${form}$`, 'i'));

const OTHER_SPECIFIERS: Readonly<Partial<Record<string, string>>> = {
  B: MONTH_NAME,
  b: MONTH_NAME,
  L: String.raw`(?<fraction>\d{1,3})`,
  z: ZONE,
  Z: String.raw`(?<offsetMinutes>[+-]?\d{1,4})`,
};

/** A format names a whole day in one of these ways, and mixes none with another. */
const WHOLE_DAYS = [/^Y[mBb]d$/, /^Yj$/, /^GV?u?$/];
const DAY_LETTERS = 'YGmBbVdju';

let last: { format: string; pattern: RegExp | undefined } | undefined;

/** For a checked format. Undefined if it names no whole day, or a part twice. */
export function patternOf(format: string): RegExp | undefined {
  if (last?.format !== format) last = { format, pattern: compile(format) };
  return last.pattern;
}

function compile(format: string): RegExp | undefined {
  const letters = new Set<string>();
  const source = format.replace(/%(.)|[$()*+.?[\\\]^{|}]/gs, (symbol, letter?: string) => {
    if (letter === undefined) return `\\${symbol}`;
    letters.add(letter);
    const numeric = NUMERIC_SPECIFIERS[letter];
    return OTHER_SPECIFIERS[letter] ?? (numeric ? `(?<${numeric[0]}>\\d{1,${numeric[1]}})` : '%');
  });
  const dayLetters = [...DAY_LETTERS].filter((letter) => letters.has(letter)).join('');
  if (!WHOLE_DAYS.some((way) => way.test(dayLetters))) return undefined;
  try {
    return new RegExp(`^${source}$`, 'i');
  } catch {
    return undefined;
  }
}
