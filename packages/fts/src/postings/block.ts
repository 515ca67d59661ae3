import type { ByteReader, ByteWriter } from '#kv';
import { type Postings, STRIDE } from './postings.js';
import { readFrequency, startValue, writeFrequency } from './values.js';

/** Never falls as the frequency rises, and never rises with the length. */
export type Score = (frequency: number, length: number) => number;

interface Peak {
  readonly frequency: number;
  readonly length: number;
}

/** The frequencies and lengths that no posting beats in both. Under any `Score`, the best posting is one of them. */
function peaksOf({ values }: Postings, start: number, end: number): Peak[] {
  const peaks: Peak[] = [];
  for (let i = start; i < end; i += STRIDE) {
    const frequency = values[i + 1];
    const length = values[i + 2];
    // Frequencies and lengths both fall along the peaks.
    let at = 0;
    while (at < peaks.length && peaks[at].frequency > frequency) at++;
    if (at > 0 && peaks[at - 1].length <= length) continue;
    if (at < peaks.length && peaks[at].frequency === frequency && peaks[at].length <= length) continue;
    let beaten = 0;
    while (at + beaten < peaks.length && peaks[at + beaten].length >= length) beaten++;
    peaks.splice(at, beaten, { frequency, length });
  }
  return peaks;
}

export function encodeBlock(postings: Postings, start: number = 0, end: number = postings.end): ByteWriter {
  const output = startValue();
  const peaks = peaksOf(postings, start, end);
  output.varint(peaks.length);
  for (const { frequency, length } of peaks) {
    writeFrequency(output, frequency);
    output.varint(length);
  }
  postings.write(output, 0, start, end);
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

/** Appends to `postings`. */
export function readBlock(input: ByteReader, postings: Postings): Postings {
  for (let peaks = input.varint(); peaks > 0; peaks--) {
    readFrequency(input);
    input.varint();
  }
  return postings.read(input);
}
