// A chunk keeps its terms in groups by their first character. A search indexes only the groups that it needs, and a
// merge works on one at a time, which fits in the processor's cache.
import type { ByteReader } from '#kv';
import type { TextVersion } from '../analysis/analyser.js';
import { NO_TERM, TermTable } from '../analysis/term-table.js';
import { STEM_MARK } from '../analysis/token.js';
import { Chains, NO_LINK } from './chains.js';
import { Integers } from './integers.js';
import type { Postings } from './postings.js';

const STEM_BYTE = STEM_MARK.charCodeAt(0);

/** Format 1 takes the first byte of a character, which a whole alphabet may share. Format 2 takes its last. */
function groupOffset(leadByte: number, version: TextVersion): number {
  if (version === 1 || leadByte < 0xc0) return 0;
  return leadByte < 0xe0 ? 1 : leadByte < 0xf0 ? 2 : 3;
}

/** A byte of the first character of a term, or of its stem. */
export function groupOf(table: TermTable, term: number, version: TextVersion): number {
  const start = table.byteOf(term, 0) === STEM_BYTE ? 1 : 0;
  const lead = table.byteOf(term, start);
  return lead < 0x80 ? lead : table.byteOf(term, start + groupOffset(lead, version));
}

export function groupOfText(term: string, version: TextVersion): number {
  const start = term[0] === STEM_MARK ? 1 : 0;
  const code = term.charCodeAt(start);
  if (code < 0x80) return code;
  const bytes = Buffer.from(term);
  return bytes[start + groupOffset(bytes[start], version)];
}

export interface Chunk {
  readonly input: ByteReader;
  readonly firstNumber: number;
}

/** The terms of one group across the chunks of a run, numbered as they first appear, and where each has its pieces. */
export class TermGroup {
  readonly byte: number;
  readonly table: TermTable = new TermTable();
  /** By term: a chunk, and where the term's piece is in that. */
  readonly #pieces = new Chains();
  /** By term: the bytes of its postings, and how many documents lost it. */
  readonly #sizes = new Integers();
  readonly #chunks: readonly Chunk[];

  constructor(byte: number, chunks: readonly Chunk[]) {
    this.byte = byte;
    this.#chunks = chunks;
  }

  /** Takes in the group's bytes in one more chunk. */
  index(chunk: number, start: number, end: number): void {
    const { input } = this.#chunks[chunk];
    const sizes = this.#sizes;
    for (input.position = start; input.position < end;) {
      const termStart = input.skip(input.varint());
      const term = this.table.addBytes(input.bytes, termStart, input.position);
      this.#pieces.append(term, chunk, input.position);
      if (2 * term === sizes.end) sizes.extend(2);
      const sizeAndFlag = input.varint();
      input.skip(sizeAndFlag >> 1);
      sizes.values[2 * term] += sizeAndFlag >> 1;
      if ((sizeAndFlag & 1) === 0) continue;
      const removals = input.varint();
      sizes.values[2 * term + 1] += removals;
      for (let left = removals; left > 0; left--) input.varint();
    }
  }

  bytesOf(term: number): number {
    return this.#sizes.values[2 * term];
  }

  removalsOf(term: number): number {
    return this.#sizes.values[2 * term + 1];
  }

  firstChunkOf(term: number): number {
    return this.#pieces.left(this.#pieces.first(term));
  }

  /** Appends the postings that a term gained, and the numbers of the documents that lost it, old or new. */
  collect(term: number, gained: Postings, removed: number[], chunkCount: number = this.#chunks.length): void {
    if (term === NO_TERM) return;
    const pieces = this.#pieces;
    for (let link = pieces.first(term); link !== NO_LINK && pieces.left(link) < chunkCount; link = pieces.next(link)) {
      const { input, firstNumber } = this.#chunks[pieces.left(link)];
      input.position = pieces.right(link);
      const sizeAndFlag = input.varint();
      gained.read(input, firstNumber, input.position + (sizeAndFlag >> 1));
      if (sizeAndFlag & 1) for (let left = input.varint(); left > 0; left--) removed.push(input.varint());
    }
  }
}
