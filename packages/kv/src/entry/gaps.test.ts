import { expect, it } from 'vitest';
import { Gaps } from './gaps.js';

const key = (n) => Buffer.from(String(n).padStart(6, '0'));
const forwards = { reverse: false };
const endAfter = (gaps, n, sequence = Infinity) => Number(gaps.endAfter(key(n), sequence)?.toString() ?? -1);

it('joins gaps that touch, and parts one around a key that is put', () => {
  const gaps = new Gaps(1);
  gaps.add(key(10), key(20), forwards);
  gaps.add(key(30), key(40), forwards);
  gaps.add(key(20), key(30), forwards);
  expect([9, 10, 39, 40].map((n) => endAfter(gaps, n))).toEqual([-1, 40, 40, -1]);
  gaps.exclude(key(25), 0, 6);
  expect([24, 25, 26].map((n) => endAfter(gaps, n))).toEqual([25, -1, 40]);
  expect([10, 25, 41].map((n) => gaps.startBefore(key(n), 1)?.toString())).toEqual([undefined, '000010', undefined]);
});

it('shows an older reader only what was known of its state, and nothing past a later put', () => {
  const gaps = new Gaps(5);
  gaps.add(key(10), key(20), forwards);
  gaps.sequence = 9;
  gaps.add(key(10), key(30), forwards);
  expect([4, 5, 9].map((sequence) => endAfter(gaps, 10, sequence))).toEqual([-1, 20, 30]);
  gaps.exclude(key(15), 0, 6);
  gaps.sequence = 12;
  gaps.add(key(10), key(40), forwards);
  expect([5, 9, 12].map((sequence) => endAfter(gaps, 10, sequence))).toEqual([15, 15, 40]);
});

it('forgets the gaps that nobody uses, once there are many', () => {
  const gaps = new Gaps(1);
  for (let n = 0; n < 5000; n++) {
    gaps.add(key(2 * n), key(2 * n + 1), forwards);
    expect(endAfter(gaps, 0)).toBe(1);
  }
  expect([endAfter(gaps, 2), endAfter(gaps, 9998)]).toEqual([-1, 9999]);
});
