import { offsetOfAbbreviation } from './abbreviations.js';
import { MONTH_NAMES, PARTS, type Part, type Parts, wallTimeOf } from './calendar.js';
import { type Groups, ISO_FORM, USUAL_FORMS, patternOf } from './patterns.js';
import { UTC, type Zone, parseOffset } from './zone.js';

export interface ParseOptions {
  /** The zone of a text that names none. */
  readonly zone: Zone;
  /** A checked one. Without it, the text is in one of the usual forms. */
  readonly format?: string | undefined;
  /** The caller named a zone, so a text that names one too is at odds with it. */
  readonly refusesOwnZone?: boolean;
}

/** Two digits from this one up are a year of the 1900s. */
const FIRST_SHORT_YEAR = 70;
const LAST_ISO_WEEK = 53;

/** The epoch milliseconds that a text names, or undefined if it names no moment. */
export function parseDate(text: string, options: ParseOptions): number | undefined {
  const { format } = options;
  const written = format === undefined ? text.trim() : text;
  const pattern = format === undefined ? USUAL_FORMS.find((form) => form.test(written)) : patternOf(format);
  return momentOf(pattern?.exec(written)?.groups, options);
}

/** `parseDate` for ISO 8601 alone. Without a zone it is UTC, so that it means the same on every machine. */
export function parseIsoDate(text: string): number | undefined {
  return momentOf(ISO_FORM.exec(text)?.groups, { zone: UTC });
}

function momentOf(groups: Groups | undefined, { zone, refusesOwnZone }: ParseOptions): number | undefined {
  if (groups === undefined) return undefined;
  const { offset, offsetMinutes, zoneName, ...local } = groups;
  const wallMs = wallTimeIn(local);
  if (wallMs === undefined) return undefined;
  let offsetMs: number | undefined;
  if (offset !== undefined) offsetMs = parseOffset(offset);
  else if (offsetMinutes !== undefined) offsetMs = Number(offsetMinutes) * 60_000;
  else if (zoneName !== undefined) offsetMs = offsetOfAbbreviation(zoneName);
  else return zone.fromWall(wallMs);
  return refusesOwnZone || offsetMs === undefined ? undefined : wallMs - offsetMs;
}

/** Undefined for a day or a time that never was. */
function wallTimeIn({ monthName, shortYear, fraction, half, noon, ...numbers }: Groups): number | undefined {
  const parts: Parts = {};
  for (const [part, digits] of Object.entries(numbers)) if (digits !== undefined) parts[part as Part] = Number(digits);
  if (monthName !== undefined) parts.month = monthNumber(monthName);
  if (shortYear !== undefined) parts.year = Number(shortYear) + (Number(shortYear) < FIRST_SHORT_YEAR ? 2000 : 1900);
  if (fraction !== undefined) parts.millisecond = Number(fraction.slice(0, 3).padEnd(3, '0'));
  if (noon !== undefined) parts.hour = 12;
  if (half !== undefined) {
    if (!parts.hour || parts.hour > 12) return undefined;
    parts.hour = (parts.hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  }
  // In a year of 52 weeks, the next one is the first of the year after.
  const checked = parts.isoWeek === LAST_ISO_WEEK ? { ...parts, isoWeek: 1 } : parts;
  const wall = new Date(wallTimeOf(checked));
  const isReal = Object.entries(checked).every(([part, number]) => PARTS[part as Part](wall) === number);
  return isReal ? wallTimeOf(parts) : undefined;
}

/** 0 for a word that is no month. */
function monthNumber(word: string): number {
  return MONTH_NAMES.findIndex((name) => name.toLowerCase().startsWith(word.toLowerCase())) + 1;
}
