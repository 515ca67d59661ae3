// A wall time is what a clock in some zone shows, held as the moment at which a clock in UTC shows the same.

export const DAY_MS = 86_400_000;
const MONTHS = 'January February March April May June July August September October November December';
export const MONTH_NAMES = MONTHS.split(' ');

/** Unlike `Date.UTC`, it takes a year below 100 as it is. */
function startOfDay(year: number, month: number, day: number): number {
  return new Date(0).setUTCFullYear(year, month - 1, day);
}

function dayOfYear(wall: Date): number {
  return Math.floor((wall.getTime() - startOfDay(wall.getUTCFullYear(), 1, 1)) / DAY_MS) + 1;
}

function isoDayOfWeek(wall: Date): number {
  return wall.getUTCDay() || 7;
}

/** An ISO week belongs to the year of its Thursday. */
function thursdayOf(wall: Date): Date {
  return new Date(wall.getTime() + (4 - isoDayOfWeek(wall)) * DAY_MS);
}

/** The parts of a wall time, numbered as MongoDB numbers them. */
export const PARTS = {
  year: (wall) => wall.getUTCFullYear(),
  month: (wall) => wall.getUTCMonth() + 1,
  day: (wall) => wall.getUTCDate(),
  hour: (wall) => wall.getUTCHours(),
  minute: (wall) => wall.getUTCMinutes(),
  second: (wall) => wall.getUTCSeconds(),
  millisecond: (wall) => wall.getUTCMilliseconds(),
  dayOfYear,
  dayOfWeek: (wall) => wall.getUTCDay() + 1,
  /** Week 1 starts on the year's first Sunday, and the days before it are week 0. */
  week: (wall) => Math.floor((dayOfYear(wall) + 6 - wall.getUTCDay()) / 7),
  isoDayOfWeek,
  isoWeek: (wall) => Math.ceil(dayOfYear(thursdayOf(wall)) / 7),
  isoWeekYear: (wall) => thursdayOf(wall).getUTCFullYear(),
} satisfies Record<string, (wall: Date) => number>;

export type Part = keyof typeof PARTS;
export type Parts = Partial<Record<Part, number>>;

/** A part beyond its range carries into the next, so that month 14 is February of the year after. */
export function wallTimeOf(parts: Parts): number {
  const { hour = 0, minute = 0, second = 0, millisecond = 0 } = parts;
  return dayOf(parts) + ((hour * 60 + minute) * 60 + second) * 1000 + millisecond;
}

function dayOf(parts: Parts): number {
  const { year = 1970, month = 1, day = parts.dayOfYear ?? 1, isoWeekYear, isoWeek = 1 } = parts;
  if (isoWeekYear === undefined) return startOfDay(year, month, day);
  // The fourth of January always lies in week 1.
  const fourth = new Date(startOfDay(isoWeekYear, 1, 4));
  return fourth.getTime() + ((isoWeek - 1) * 7 + (parts.isoDayOfWeek ?? 1) - isoDayOfWeek(fourth)) * DAY_MS;
}
