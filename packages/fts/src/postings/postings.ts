import type { ByteReader, ByteWriter } from '../../../kv/src/index.js';
import { readFrequency, writeFrequency } from './values.js';

export const BLOCK_POSTINGS = 128;

/** The numbers that make one posting. */
export const STRIDE = 3;

/** Document number, frequency and document length, for one posting after another, by rising number. */
export type Postings = number[];

/** Each number is written as its distance from the one before, and the first as its distance from `previous`. */
export function writePostings(output: ByteWriter, postings: Postings, previous: number): void {
  for (let i = 0; i < postings.length; i += STRIDE) {
    output.varint(postings[i] - previous);
    writeFrequency(output, postings[i + 1]);
    output.varint(postings[i + 2]);
    previous = postings[i];
  }
}

/** Reads to the end of the input. */
export function readPostings(input: ByteReader): Postings {
  const postings: Postings = [];
  const { bytes, end } = input;
  for (let number = 0; input.position < end;) {
    const at = input.position;
    const quarters = bytes[at + 1];
    if ((bytes[at] | quarters | bytes[at + 2]) < 0x80 && quarters !== 0) {
      postings.push((number += bytes[at]), quarters / 4, bytes[at + 2]);
      input.position = at + 3;
    } else {
      postings.push((number += input.varint()), readFrequency(input), input.varint());
    }
  }
  return postings;
}

export function without(postings: Postings, numbers: ReadonlySet<number>): Postings {
  return postings.filter((_, i) => !numbers.has(postings[i - (i % STRIDE)]));
}
