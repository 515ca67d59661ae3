// A delete must remove exactly the terms that a document was indexed under. Where the analyser's answer may change, with
// the Unicode tables or a stemmer, the document's entry lists them. Otherwise its text gives them again.
import type { ByteReader, ByteWriter, Reader } from '#kv';
import type { TermCounter } from '../analysis/term-counter.js';
import type { Texts } from '../analysis/token.js';
import type { Keys } from './keys.js';
import { readFrequency, readValue, startValue, writeFrequency } from './values.js';

/** The version of this process's tables is stored in tenths: 151 for Unicode 15.1. */
export const UNICODE_VERSION: number = Math.round(Number.parseFloat(process.versions.unicode ?? '0') * 10);

export interface Entry {
  readonly number: number;
  /** Undefined if the entry lists no terms. */
  readonly unicodeVersion: number | undefined;
}

/** Encodes the document that the counter holds. */
export function encodeEntry(number: number, counter: TermCounter): ByteWriter {
  const output = startValue();
  output.varint(number);
  if (counter.isRepeatable) return output;
  output.varint(UNICODE_VERSION);
  output.varint(counter.length);
  for (let i = 0; i < counter.termCount; i++) {
    counter.table.write(output, counter.terms[i]);
    writeFrequency(output, counter.frequencies[counter.terms[i]]);
  }
  return output;
}

/** Leaves in the counter what the document, whose text is `texts`, was indexed under. */
export function decodeEntry(input: ByteReader, texts: Texts, counter: TermCounter): Entry {
  const number = input.varint();
  if (input.done) {
    counter.count(texts);
    return { number, unicodeVersion: undefined };
  }
  const unicodeVersion = input.varint();
  counter.clear();
  counter.length = input.varint();
  while (!input.done) {
    const start = input.skip(input.varint());
    counter.add(counter.table.addBytes(input.bytes, start, input.position), readFrequency(input));
  }
  return { number, unicodeVersion };
}

/** Undefined if the document has no terms in the index. */
export function readNumber(reader: Reader, keys: Keys, id: string): number | undefined {
  return readValue(reader, keys.entry(id))?.varint();
}
