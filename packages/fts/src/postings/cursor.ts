import type { ByteReader, Cursor } from '../../../kv/src/index.js';
import { type Score, readBestScore } from './block.js';
import { numberAt } from './keys.js';
import { type Postings, STRIDE, readPostings } from './postings.js';
import { inputOf } from './values.js';

const NONE: Postings = [];

/** Walks a term's postings block by block, and decodes a block only when asked for its postings. */
export class PostingsCursor {
  readonly score: Score;
  /** No posting that is still to come has a lower number. Infinite at the end. */
  first = 0;
  /** No posting of this block has a higher number. Infinite at the end. */
  last = -1;
  /** The best score in this block. */
  bestScore = 0;
  private blocks: Cursor | undefined;
  private newest: Postings;
  private undecoded: ByteReader | undefined;
  private decoded = NONE;

  /** `newest` follows the stored blocks, as one more. */
  constructor(blocks: Cursor | undefined, newest: Postings, score: Score) {
    this.blocks = blocks;
    this.newest = newest;
    this.score = score;
  }

  /** Moves to the first block that reaches `target`. */
  seek(target: number): void {
    while (this.last < target) this.nextBlock();
    if (this.first >= target) return;
    this.first = this.undecoded ? target : (this.decoded[this.indexOf(target)] ?? this.last);
  }

  postings(): Postings {
    if (this.undecoded !== undefined) this.decoded = readPostings(this.undecoded);
    this.undecoded = undefined;
    return this.decoded;
  }

  /** Where in `postings()` the first one at or past `number` is. */
  indexOf(number: number): number {
    const postings = this.postings();
    let low = 0;
    for (let high = postings.length / STRIDE; low < high;) {
      const middle = (low + high) >>> 1;
      if (postings[middle * STRIDE] < number) low = middle + 1;
      else high = middle;
    }
    return low * STRIDE;
  }

  /** For a number within this block. */
  has(number: number): boolean {
    return number >= this.first && this.postings()[this.indexOf(number)] === number;
  }

  close(): void {
    this.blocks?.close();
    this.blocks = undefined;
  }

  private nextBlock(): void {
    if (this.blocks?.next()) {
      const input = (this.undecoded = inputOf(this.blocks));
      this.bestScore = readBestScore(input, this.score);
      const { position } = input;
      this.first = input.varint();
      input.position = position;
      this.last = numberAt(this.blocks);
      return;
    }
    this.close();
    const postings = (this.decoded = this.newest);
    this.newest = NONE;
    this.undecoded = undefined;
    this.first = postings.length > 0 ? postings[0] : Infinity;
    this.last = postings.length > 0 ? postings[postings.length - STRIDE] : Infinity;
    this.bestScore = 0;
    for (let i = 0; i < postings.length; i += STRIDE) {
      this.bestScore = Math.max(this.bestScore, this.score(postings[i + 1], postings[i + 2]));
    }
  }
}
