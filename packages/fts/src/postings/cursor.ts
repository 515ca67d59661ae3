import type { ByteReader, Cursor } from '#kv';
import { type Score, readBestScore } from './block.js';
import { numberAt } from './keys.js';
import { Postings, STRIDE } from './postings.js';
import { inputOf } from './values.js';

/** Walks a term's postings block by block, and decodes a block only when asked for its postings. */
export class PostingsCursor {
  readonly score: Score;
  /** How many documents have the term. */
  readonly documents: number;
  /** No posting that is still to come has a lower number. Infinite at the end. */
  first = 0;
  /** No posting of this block has a higher number. Infinite at the end. */
  last = -1;
  private best: number | undefined;
  private readonly blocks: Cursor | undefined;
  private readonly newest: Postings;
  private readonly block = Postings.take();
  private isPastBlocks = false;
  private undecoded: ByteReader | undefined;
  private decoded = this.block;

  /** `newest` follows the stored blocks, as one more. The cursor owns both. */
  constructor(blocks: Cursor | undefined, newest: Postings, documents: number, score: Score) {
    this.blocks = blocks;
    this.newest = newest;
    this.documents = documents;
    this.score = score;
  }

  get isDecoded(): boolean {
    return this.undecoded === undefined;
  }

  /** Moves to the first block that reaches `target`. */
  seek(target: number): void {
    while (this.last < target) this.nextBlock();
    if (this.first >= target) return;
    const { decoded } = this;
    const at = this.undecoded ? undefined : decoded.indexOf(target);
    this.first = at === undefined ? target : at < decoded.end ? decoded.values[at] : this.last;
  }

  /** Decodes the current block. The list holds until the cursor moves to another. */
  postings(): Postings {
    if (this.undecoded !== undefined) this.decoded.clear().read(this.undecoded);
    this.undecoded = undefined;
    return this.decoded;
  }

  /** No posting of the current block scores higher. */
  bestScore(): number {
    if (this.best !== undefined) return this.best;
    const { values, end } = this.decoded;
    let best = 0;
    for (let i = 0; i < end; i += STRIDE) best = Math.max(best, this.score(values[i + 1], values[i + 2]));
    return (this.best = best);
  }

  /** The number must not lie past the current block. */
  has(number: number): boolean {
    if (number < this.first) return false;
    const postings = this.postings();
    const at = postings.indexOf(number);
    return at < postings.end && postings.values[at] === number;
  }

  /** Call it once. */
  close(): void {
    this.blocks?.close();
    this.block.recycle();
    this.newest.recycle();
  }

  private nextBlock(): void {
    if (!this.isPastBlocks && this.blocks?.next()) {
      const input = (this.undecoded = inputOf(this.blocks));
      this.best = readBestScore(input, this.score);
      const { position } = input;
      this.first = input.varint();
      input.position = position;
      this.last = numberAt(this.blocks);
      return;
    }
    const postings = (this.decoded = this.isPastBlocks ? this.newest.clear() : this.newest);
    this.isPastBlocks = true;
    this.undecoded = this.best = undefined;
    this.first = postings.end > 0 ? postings.values[0] : Infinity;
    this.last = postings.end > 0 ? postings.lastNumber : Infinity;
  }
}
