// Sets of keys. Every list of intervals here is in order, and without overlap.

/** Keys from `lower` up to but not including `upper`. Both are byte strings: one character for each byte. */
export interface Interval {
  readonly lower: string;
  readonly upper: string;
  /** It holds one value, whose encoding is `lower`. */
  readonly isPoint: boolean;
}

export type Intervals = readonly Interval[];

/** Above every byte that can follow a value in a key. */
export const HIGHEST = '\xff';

export const ALL_KEYS: Intervals = [span('', HIGHEST)];

export function span(lower: string, upper: string): Interval {
  return { lower, upper, isPoint: false };
}

export function arePoints(intervals: Intervals): boolean {
  for (const { isPoint } of intervals) if (!isPoint) return false;
  return true;
}

export function intersect(a: Intervals, b: Intervals): Intervals {
  const common: Interval[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    const lower = a[i].lower > b[j].lower ? a[i].lower : b[j].lower;
    const upper = a[i].upper < b[j].upper ? a[i].upper : b[j].upper;
    if (lower < upper) common.push({ lower, upper, isPoint: a[i].isPoint || b[j].isPoint });
    if (upper === a[i].upper) i++;
    else j++;
  }
  return common;
}

/** By halves, since taking one list after another would be quadratic in a filter of many `$ne`. */
export function intersectAll(lists: readonly Intervals[], start: number = 0, end: number = lists.length): Intervals {
  if (end - start === 1) return lists[start];
  const middle = (start + end) >> 1;
  return intersect(intersectAll(lists, start, middle), intersectAll(lists, middle, end));
}

/** Takes intervals in any order, and reorders them. */
export function unite(intervals: Interval[]): Intervals {
  if (intervals.length < 2) return intervals;
  intervals.sort((a, b) => (a.lower < b.lower ? -1 : 1));
  const united = [intervals[0]];
  for (const next of intervals) {
    const last = united[united.length - 1];
    if (next.lower >= last.upper) united.push(next);
    else if (next.upper > last.upper) united[united.length - 1] = span(last.lower, next.upper);
  }
  return united;
}

export function complement(intervals: Intervals): Intervals {
  const gaps: Interval[] = [];
  let start = '';
  for (const { lower, upper } of intervals) {
    if (start < lower) gaps.push(span(start, lower));
    start = upper;
  }
  if (start < HIGHEST) gaps.push(span(start, HIGHEST));
  return gaps;
}

/** Each of the points, followed by each interval of the next field. */
export function combine(points: Intervals, following: Intervals): Intervals {
  const combined: Interval[] = [];
  for (const { lower: start } of points) {
    for (const { lower, upper, isPoint } of following) {
      combined.push({ lower: start + lower, upper: start + upper, isPoint });
    }
  }
  return combined;
}
