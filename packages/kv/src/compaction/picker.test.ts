import { expect, it } from 'vitest';
import { emptyManifest } from '../version/manifest.js';
import { pickCompaction, pickFull } from './picker.js';

const tuning = { tableBytes: 100, levelBytes: 300, levelGrowth: 10, level0Tables: 2, maxRangeTombstones: 1 };

/** `ac` is a table from the key `a` to the key `c`. `details` changes the tables that it names. */
function manifestOf(levels, { ranges = [], ...details }) {
  const table = (name) => ({
    name,
    number: 1,
    smallest: Buffer.from(name[0]),
    largest: Buffer.from(name[1]),
    sizeBytes: 100,
    minSequence: 1,
    maxSequence: 10,
    purgedSequence: 0,
    entryCount: 1000,
    tombstoneCount: 0,
    shadowedCount: 0,
    ...details[name],
  });
  const empty = emptyManifest(() => 0);
  return {
    ...empty,
    flushedSequence: 30,
    nextTableNumber: 2,
    levels: empty.levels.map((_, level) => (levels[level]?.match(/\w+/g) ?? []).map(table)),
    rangeTombstones: ranges.map(([start, end], i) => ({
      start: Buffer.from(start),
      end: Buffer.from(end),
      sequence: 20 + i,
    })),
  };
}

const describePlan = (plan) =>
  plan &&
  `${plan.action} ${plan.runs
    .flat()
    .map(({ name }) => name)
    .join(' ')} into ${plan.outputLevel}`;

it.each([
  ['nothing while every level has room', ['az', 'ac df'], {}, undefined],
  ['all of a full level 0, with what it overlaps', ['ae cg', 'ab xz'], {}, 'merge ae cg ab into 1'],
  ['a move where nothing overlaps', ['ab cd', 'xz'], {}, 'move ab cd into 1'],
  ['a small neighbour too', ['ce df', 'ab'], { ab: { sizeBytes: 9 } }, 'merge ce df ab into 1'],
  ['the table with the least below it', ['', 'ac df gi', 'aa bc de gg hi'], {}, 'merge df de into 2'],
  ['tables that a range tombstone hides whole', ['', 'bc df'], { ranges: ['ae'] }, 'drop bc into 0'],
  ['dense tombstones down to what they hide', ['', 'ac', 'bd'], { ac: { tombstoneCount: 500 } }, 'merge ac bd into 2'],
  ['dense tombstones in place at the bottom', ['', 'ac', 'xz'], { ac: { tombstoneCount: 500 } }, 'merge ac into 1'],
  ['no sparse tombstones', ['', 'ac', 'bd'], { ac: { tombstoneCount: 499 } }, undefined],
  ['dense old versions in place', ['', 'ac', 'bd'], { ac: { shadowedCount: 500 } }, 'merge ac into 1'],
  ['a table under one range tombstone too many', ['', 'ac df'], { ranges: ['ef', 'bc'] }, 'merge df into 1'],
])('picks %s', (_, levels, details, expected) => {
  expect(describePlan(pickCompaction(manifestOf(levels, details), tuning, Infinity))).toBe(expected);
});

it('leaves what a snapshot still sees', () => {
  const manifest = manifestOf(['', 'bc df'], { ranges: ['ae', 'ae'], df: { tombstoneCount: 900, shadowedCount: 900 } });
  expect(pickCompaction(manifest, tuning, 5)).toBeUndefined();
});

it.each([
  ['brings tables to the bottom level', ['', 'ac', 'bd'], {}, 'merge ac bd into 2'],
  ['rewrites a bottom table with garbage', ['', 'ac df'], { df: { shadowedCount: 1 } }, 'merge df into 1'],
  [
    'leaves tables that came after the request',
    ['az', 'df'],
    { az: { minSequence: 31 }, df: { number: 2, shadowedCount: 1 } },
    undefined,
  ],
])('a full compaction %s', (_, levels, details, expected) => {
  const manifest = manifestOf(levels, details);
  expect(describePlan(pickFull(manifest, tuning, Infinity, manifest))).toBe(expected);
});
