// A document's entry lists the terms that it was indexed under. A delete removes exactly those, and never asks the
// analyser, whose answer may have changed with the Unicode tables.
import { type ByteReader, type ByteWriter, type Reader, VarveError } from '../../../kv/src/index.js';
import type { TermCounts } from '../analysis/analyser.js';
import type { Keys } from './keys.js';
import { readFrequency, readValue, startValue, writeFrequency } from './values.js';

/** Of this process's tables: 151 for Unicode 15.1. */
export const UNICODE_VERSION: number = Math.round(Number.parseFloat(process.versions.unicode ?? '0') * 10);

export interface Entry extends TermCounts {
  readonly id: string;
  readonly unicodeVersion: number;
}

export function encodeEntry(id: string, { length, frequencies }: TermCounts): ByteWriter {
  const output = startValue();
  writeText(output, id);
  output.varint(UNICODE_VERSION);
  output.varint(length);
  for (const [term, frequency] of frequencies) {
    writeText(output, term);
    writeFrequency(output, frequency);
  }
  return output;
}

export function decodeEntry(input: ByteReader): Entry {
  const id = readText(input);
  const unicodeVersion = input.varint();
  const length = input.varint();
  const frequencies = new Map<string, number>();
  while (!input.done) frequencies.set(readText(input), readFrequency(input));
  return { id, unicodeVersion, length, frequencies };
}

/** Undefined if the document has no terms in the index. */
export function readNumber(reader: Reader, keys: Keys, id: string): number | undefined {
  return readValue(reader, keys.number(id))?.varint();
}

export function readEntry(reader: Reader, keys: Keys, number: number): Entry {
  return decodeEntry(entryInput(reader, keys, number));
}

export function readId(reader: Reader, keys: Keys, number: number): string {
  return readText(entryInput(reader, keys, number));
}

function entryInput(reader: Reader, keys: Keys, number: number): ByteReader {
  const input = readValue(reader, keys.entry(number));
  if (input !== undefined) return input;
  throw new VarveError('Corruption', `A text index has lost its document ${number}. Drop it and create it again.`);
}

function writeText(output: ByteWriter, text: string): void {
  const bytes = output.reserve(text.length + 1);
  let at = output.length;
  let seenBits = (bytes[at++] = text.length);
  for (let i = 0; i < text.length; i++) seenBits |= bytes[at++] = text.charCodeAt(i);
  if (seenBits < 0x80) output.length = at;
  else output.sized(Buffer.from(text));
}

function readText(input: ByteReader): string {
  const start = input.skip(input.varint());
  return input.bytes.toString('utf8', start, input.position);
}
