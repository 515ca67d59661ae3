// A chunk keeps its terms in groups by their first byte. A search indexes only the groups that it needs, and a merge
// works on one at a time, which fits in the processor's cache.
import type { ByteReader } from '#kv';
import { STEM_MARK } from '../analysis/analyser.js';
import { NO_TERM, TermTable } from '../analysis/term-table.js';
import { Chains, NO_LINK } from './chains.js';
import type { Postings } from './postings.js';

const STEM_BYTE = STEM_MARK.charCodeAt(0);

/** The first byte of a term, or of its stem. */
export function groupOf(table: TermTable, term: number): number {
  const first = table.byteOf(term, 0);
  return first === STEM_BYTE ? table.byteOf(term, 1) : first;
}

export function groupOfText(term: string): number {
  const start = term[0] === STEM_MARK ? 1 : 0;
  const code = term.charCodeAt(start);
  return code < 0x80 ? code : Buffer.from(term)[start];
}

export interface Chunk {
  readonly input: ByteReader;
  readonly firstNumber: number;
}

/** The terms of one group across the chunks of a run, and where each has its pieces. */
export class TermGroup {
  readonly table: TermTable = new TermTable();
  /** By term: a chunk, and where the term's piece is in that. */
  private readonly pieces = new Chains();
  private readonly chunks: readonly Chunk[];

  constructor(chunks: readonly Chunk[]) {
    this.chunks = chunks;
  }

  /** Takes in the group's bytes in one more chunk. */
  index(chunk: number, start: number, end: number): void {
    const { table, pieces } = this;
    const { input } = this.chunks[chunk];
    for (input.position = start; input.position < end;) {
      const termStart = input.skip(input.varint());
      pieces.append(table.addBytes(input.bytes, termStart, input.position), chunk, input.position);
      const sizeAndFlag = input.varint();
      input.skip(sizeAndFlag >> 1);
      if (sizeAndFlag & 1) for (let left = input.varint(); left > 0; left--) input.varint();
    }
  }

  /** Appends the postings that a term gained, and the numbers of the documents that lost it, old or new. */
  collect(term: number, gained: Postings, removed: number[], chunkCount: number = this.chunks.length): void {
    if (term === NO_TERM) return;
    const { pieces } = this;
    for (let link = pieces.first(term); link !== NO_LINK && pieces.left(link) < chunkCount; link = pieces.next(link)) {
      const { input, firstNumber } = this.chunks[pieces.left(link)];
      input.position = pieces.right(link);
      const sizeAndFlag = input.varint();
      gained.read(input, firstNumber, input.position + (sizeAndFlag >> 1));
      if (sizeAndFlag & 1) for (let left = input.varint(); left > 0; left--) removed.push(input.varint());
    }
  }
}
