import { expect, it } from 'vitest';
import { Region } from '../bytes/region.js';
import { RangeTombstones } from '../entry/range-tombstones.js';
import { Retention } from './retention.js';

/** `a5` is a value of the key `a` with the sequence number 5, and `a5-` a tombstone. */
function kept(entries, { snapshots = [], deeper = [], ranges = [] }) {
  const retention = new Retention(
    snapshots,
    new RangeTombstones(
      ranges.map(([start, end, sequence]) => ({ start: Buffer.from(start), end: Buffer.from(end), sequence })),
    ),
    deeper.map(([smallest, largest]) => ({ smallest: Buffer.from(smallest), largest: Buffer.from(largest) })),
  );
  const keeps = (text, i, all) => {
    const entry = {
      keyRegion: new Region(Buffer.from(text[0])),
      keyLength: 1,
      sequence: Number(text[1]),
      isTombstone: text[2] === '-',
    };
    return retention.keeps(entry, text[0] !== all[i - 1]?.[0]);
  };
  return entries.split(' ').filter(keeps).join(' ');
}

it.each([
  ['the newest version of each key', 'a5 a3 a1 b2', {}, 'a5 b2'],
  ['the newest version that each snapshot sees', 'a9 a7 a6 a4 a3 a1', { snapshots: [3, 6] }, 'a9 a6 a3'],
  ['no tombstone that hides nothing', 'a5- a3 b2', {}, 'b2'],
  ['a tombstone over a deeper table', 'a5- b5- c5- d5- e5-', { deeper: ['dd', 'bb'] }, 'b5- d5-'],
  ['a tombstone that a snapshot does not see', 'a5- a3 b6-', { snapshots: [4] }, 'a5- a3 b6-'],
  ['nothing older under a range tombstone', 'a2 b7 c2 d2', { ranges: [['b', 'd', 5]] }, 'a2 b7 d2'],
  ['what a snapshot sees under a later range tombstone', 'b4 b2 b1', { snapshots: [3], ranges: [['b', 'd', 5]] }, 'b2'],
])('keeps %s', (_, entries, state, expected) => {
  expect(kept(entries, state)).toBe(expected);
});
