import type { ByteReader, ByteWriter } from '../../../kv/src/index.js';
import { type Postings, STRIDE, readPostings, writePostings } from './postings.js';
import { readFrequency, startValue, writeFrequency } from './values.js';

/** Never falls as the frequency rises, and never rises with the length. */
export type Score = (frequency: number, length: number) => number;

/** The frequencies and lengths that no posting beats in both. Under any `Score`, the best posting is one of them. */
function peaksOf(postings: Postings): [frequency: number, length: number][] {
  const shortest = new Map<number, number>();
  for (let i = 0; i < postings.length; i += STRIDE) {
    if (postings[i + 2] < (shortest.get(postings[i + 1]) ?? Infinity)) shortest.set(postings[i + 1], postings[i + 2]);
  }
  let least = Infinity;
  return [...shortest].sort((a, b) => b[0] - a[0]).filter(([, length]) => length < least && (least = length) > 0);
}

export function encodeBlock(postings: Postings): ByteWriter {
  const output = startValue();
  const peaks = peaksOf(postings);
  output.varint(peaks.length);
  for (const [frequency, length] of peaks) {
    writeFrequency(output, frequency);
    output.varint(length);
  }
  writePostings(output, postings, 0);
  return output;
}

/** The best score in a block. Leaves the input at its postings. */
export function readBestScore(input: ByteReader, score: Score): number {
  let best = 0;
  for (let peaks = input.varint(); peaks > 0; peaks--) {
    best = Math.max(best, score(readFrequency(input), input.varint()));
  }
  return best;
}

export function decodeBlock(input: ByteReader): Postings {
  readBestScore(input, () => 0);
  return readPostings(input);
}
