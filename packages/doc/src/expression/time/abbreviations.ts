// The zones that a date's text may name by letters. Each stands for one offset, whatever the season.

const NAMES_BY_HOURS: readonly (readonly [hours: number, names: string])[] = [
  [-10, 'HST'],
  [-9, 'AKST'],
  [-8, 'PST AKDT'],
  [-7, 'MST PDT'],
  [-6, 'CST MDT'],
  [-5, 'EST CDT'],
  [-4, 'AST EDT'],
  [-3, 'ADT'],
  [0, 'Z UT UTC GMT WET'],
  [1, 'CET BST WEST'],
  [2, 'EET CEST SAST'],
  [3, 'MSK EEST'],
  [8, 'HKT AWST'],
  [9, 'JST KST'],
  [10, 'AEST'],
  [11, 'AEDT'],
  [12, 'NZST'],
  [13, 'NZDT'],
];

/** The military zones, by their distance from UTC. */
const EAST = 'ABCDEFGHIKLM';
const WEST = 'NOPQRSTUVWXY';

const HOURS_BY_NAME = new Map([
  ...NAMES_BY_HOURS.flatMap(([hours, names]) => names.split(' ').map((name) => [name, hours] as const)),
  ...Array.from(EAST, (letter, i) => [letter, i + 1] as const),
  ...Array.from(WEST, (letter, i) => [letter, -i - 1] as const),
]);

/** How far the zone is ahead of UTC, in milliseconds. Undefined for an unknown one. */
export function offsetOfAbbreviation(name: string): number | undefined {
  const hours = HOURS_BY_NAME.get(name.toUpperCase());
  return hours === undefined ? undefined : hours * 3_600_000;
}
