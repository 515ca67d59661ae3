// Keys of a field that runs against its index, and so has every bit inverted.
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { skipComponent } from '../value/key-reader.js';
import { HIGHEST, type Intervals } from './intervals.js';

/** One encoded value, as a field of the index holds it. */
export function componentIn(index: OrderedIndex, fieldNumber: number, bytes: string): string {
  return index.signOf(fieldNumber) < 0 ? inverted(bytes) : bytes;
}

/** Where the values that these intervals hold lie once they are inverted. */
export function mirrored(intervals: Intervals): Intervals {
  return intervals
    .map(({ lower, upper, isPoint }) => ({ lower: mirroredBound(upper), upper: mirroredBound(lower), isPoint }))
    .filter(({ lower, upper }) => lower < upper)
    .reverse();
}

/** A bound lies just before a value, just after one, or before all the values that start with it. */
function mirroredBound(bound: string): string {
  if (bound === '' || bound === HIGHEST) return bound === '' ? HIGHEST : '';
  const end = skipComponent(Buffer.from(bound, 'latin1'), 0);
  if (end === bound.length) return inverted(bound) + HIGHEST;
  if (end < bound.length) return inverted(bound.slice(0, end));
  let stem = inverted(bound);
  while (stem.endsWith(HIGHEST)) stem = stem.slice(0, -1);
  return stem.slice(0, -1) + String.fromCharCode(stem.charCodeAt(stem.length - 1) + 1);
}

function inverted(bytes: string): string {
  let result = '';
  for (let i = 0; i < bytes.length; i++) result += String.fromCharCode(0xff - bytes.charCodeAt(i));
  return result;
}
