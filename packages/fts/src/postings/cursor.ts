import type { ByteReader, Cursor } from '#kv';
import { NOWHERE, type Place } from '../analysis/places.js';
import { type Score, readBestScore } from './block.js';
import { numberAt } from './keys.js';
import { Postings, STRIDE } from './postings.js';
import { inputOf } from './values.js';

/** A seek costs about as much as stepping over this many blocks. */
const SEEK_BLOCKS = 8;

/** The stored blocks of one term. */
export interface Blocks {
  readonly cursor: Cursor;
  keyOf(number: number): Uint8Array;
}

/** Walks a term's postings block by block, and decodes a block only when asked for its postings. */
export class PostingsCursor {
  readonly score: Score;
  /** How many documents have the term. */
  readonly documents: number;
  /** No posting that is still to come has a lower number. Infinite at the end. */
  first = 0;
  /** No posting of this block has a higher number. Infinite at the end. */
  last = -1;
  #best: number | undefined;
  /** How many numbers the current block covers, which tells how many blocks away a target is likely to be. */
  #width = Infinity;
  /** Where the last lookup in the current block ended. The next is usually close behind it. */
  #hint = 0;
  readonly #blocks: Blocks | undefined;
  readonly #newest: Postings;
  readonly #block: Postings;
  #isPastBlocks = false;
  #undecoded: ByteReader | undefined;
  #decoded: Postings;

  /** `newest` follows the stored blocks, as one more. The cursor owns both. */
  constructor(blocks: Blocks | undefined, newest: Postings, documents: number, score: Score) {
    this.#blocks = blocks;
    this.#newest = newest;
    this.#decoded = this.#block = blocks === undefined ? newest : Postings.take(newest.positions);
    this.documents = documents;
    this.score = score;
  }

  get isDecoded(): boolean {
    return this.#undecoded === undefined;
  }

  /** Moves to the first block that reaches `target`. */
  seek(target: number): void {
    if (!this.#isPastBlocks && target - this.last > SEEK_BLOCKS * this.#width) {
      this.#blocks?.cursor.seek(this.#blocks.keyOf(target));
    }
    while (this.last < target) this.#nextBlock();
    if (this.first >= target) return;
    if (this.#undecoded !== undefined) {
      this.first = target;
      return;
    }
    const at = this.#lowerBound(target);
    this.first = at < this.#decoded.end ? this.#decoded.values[at] : this.last;
  }

  /** The first number at or past `target` that has a posting, or infinity. */
  advance(target: number): number {
    for (this.seek(target); this.first !== Infinity; this.seek(this.last + 1)) {
      const { values, end } = this.postings();
      const at = this.#lowerBound(this.first);
      if (at < end) return (this.first = values[at]);
    }
    return Infinity;
  }

  /** Decodes the current block. The list holds until the cursor moves to another. */
  postings(): Postings {
    if (this.#undecoded !== undefined) this.#decoded.clear().read(this.#undecoded);
    this.#undecoded = undefined;
    return this.#decoded;
  }

  /** No posting of the current block scores higher. */
  bestScore(): number {
    if (this.#best !== undefined) return this.#best;
    const { values, end } = this.#decoded;
    let best = 0;
    for (let i = 0; i < end; i += STRIDE) best = Math.max(best, this.score(values[i + 1], values[i + 2]));
    return (this.#best = best);
  }

  /** Where a document's posting is in `postings()`, or -1. The number must not lie past the current block. */
  find(number: number): number {
    if (number < this.first) return -1;
    const { values, end } = this.postings();
    const at = this.#lowerBound(number);
    return at < end && values[at] === number ? at : -1;
  }

  /** The first number from this one on that may have a posting. It stays in its block, and the number is as for `find`. */
  nextFrom(number: number): number {
    if (number < this.first) return this.first;
    const { values, end } = this.postings();
    const at = this.#lowerBound(number);
    return at < end ? values[at] : this.last + 1;
  }

  /** Gives 0 for a document without the term. The number is as for `find`. */
  scoreOf(number: number): number {
    const at = this.find(number);
    return at < 0 ? 0 : this.score(this.#decoded.values[at + 1], this.#decoded.values[at + 2]);
  }

  /** The places come by rising position. The number is as for `find`. */
  placesOf(number: number): readonly Place[] {
    const at = this.find(number);
    return at < 0 ? NOWHERE : this.#decoded.placesAt(at);
  }

  /** Call it once. */
  close(): void {
    this.#blocks?.cursor.close();
    if (this.#block !== this.#newest) this.#block.recycle();
    this.#newest.recycle();
  }

  #lowerBound(number: number): number {
    const { values, end } = this.#decoded;
    let at = this.#hint;
    const ahead = at + 8 * STRIDE;
    if ((at > 0 && values[at - STRIDE] >= number) || (ahead < end && values[ahead] < number)) {
      return (this.#hint = this.#decoded.indexOf(number));
    }
    while (at < end && values[at] < number) at += STRIDE;
    return (this.#hint = at);
  }

  #nextBlock(): void {
    this.#hint = 0;
    if (!this.#isPastBlocks && this.#blocks?.cursor.next()) {
      const input = (this.#undecoded = inputOf(this.#blocks.cursor));
      this.#best = readBestScore(input, this.score);
      const { position } = input;
      if (this.#block.positions !== 'absent') input.varint();
      this.first = input.varint();
      input.position = position;
      this.last = numberAt(this.#blocks.cursor);
      this.#width = this.last - this.first + 1;
      return;
    }
    const postings = (this.#decoded = this.#isPastBlocks ? this.#newest.clear() : this.#newest);
    this.#isPastBlocks = true;
    this.#undecoded = this.#best = undefined;
    this.first = postings.end > 0 ? postings.values[0] : Infinity;
    this.last = postings.end > 0 ? postings.lastNumber : Infinity;
  }
}
