import type { ByteReader, ByteWriter } from '#kv';
import { type Postings, STRIDE } from './postings.js';
import { readFrequency, startValue, writeFrequency } from './values.js';

/** Never falls as the frequency rises, and never rises with the length. */
export type Score = (frequency: number, length: number) => number;

/** A frequency and a length at which a block's best score may lie. */
interface Impact {
  readonly frequency: number;
  readonly length: number;
}

/** The frequencies and lengths that no posting beats in both. Under any `Score`, the best posting is one of them. */
function impactsOf({ values }: Postings, start: number, end: number): Impact[] {
  const impacts: Impact[] = [];
  for (let i = start; i < end; i += STRIDE) {
    const frequency = values[i + 1];
    const length = values[i + 2];
    // Frequencies and lengths both fall along the impacts.
    let at = 0;
    while (at < impacts.length && impacts[at].frequency > frequency) at++;
    if (at > 0 && impacts[at - 1].length <= length) continue;
    if (at < impacts.length && impacts[at].frequency === frequency && impacts[at].length <= length) continue;
    let beaten = 0;
    while (at + beaten < impacts.length && impacts[at + beaten].length >= length) beaten++;
    impacts.splice(at, beaten, { frequency, length });
  }
  return impacts;
}

export function encodeBlock(postings: Postings, start: number = 0, end: number = postings.end): ByteWriter {
  const output = startValue();
  const impacts = impactsOf(postings, start, end);
  output.varint(impacts.length);
  for (const { frequency, length } of impacts) {
    writeFrequency(output, frequency);
    output.varint(length);
  }
  postings.write(output, start, end);
  return output;
}

/** The best score in a block. Leaves the input at its postings. */
export function readBestScore(input: ByteReader, score: Score): number {
  let best = 0;
  for (let impacts = input.varint(); impacts > 0; impacts--) {
    best = Math.max(best, score(readFrequency(input), input.varint()));
  }
  return best;
}

/** Appends the block's postings to `postings`. */
export function readBlock(input: ByteReader, postings: Postings): Postings {
  for (let impacts = input.varint(); impacts > 0; impacts--) {
    readFrequency(input);
    input.varint();
  }
  return postings.read(input);
}
