import type { Place } from '../analysis/places.js';
import type { PostingsCursor } from '../postings/cursor.js';

/** Words with more positions than this between them are not near each other. */
const MAX_GAP = 7;
/** A pair of words adds at most this much of the lesser word's score. */
const PAIR_WEIGHT = 0.5;
/** A pair that is this close gets half of the most. One adjacent occurrence counts as 1. */
const HALF_CLOSENESS = 1;

/** One of the words of a query. */
export interface QueryWord {
  readonly cursor: PostingsCursor;
  /** How many of the query's words share the cursor. */
  readonly repeats: number;
  placesOf(number: number): readonly Place[];
}

/** Two words that follow each other in a query, with `gap` unimportant words between them. */
export interface WordPair {
  readonly left: QueryWord;
  readonly right: QueryWord;
  readonly gap: number;
}

/**
 * Adds to a document's score for the query's words that stand together in it. As in the sequential dependence model,
 * only neighbours in the query make pairs, and each of their meetings counts by the inverse square of its distance.
 */
export class Nearness {
  /** No score grows by more than this factor, since a word is in at most two pairs, as the lesser of each. */
  readonly maxGrowth: number;
  readonly #pairs: readonly WordPair[];
  readonly #stakes: Float64Array;

  constructor(pairs: readonly WordPair[]) {
    this.#pairs = pairs;
    this.#stakes = new Float64Array(pairs.length);
    this.maxGrowth = 1 + (PAIR_WEIGHT * pairs.length) / (pairs.length + 1);
  }

  /** Reads no positions, and gives `score` as it is, if the result could not reach `floor`. */
  refine(number: number, score: number, floor: number): number {
    const [pairs, stakes] = [this.#pairs, this.#stakes];
    let most = score;
    for (let i = 0; i < pairs.length; i++) {
      const { left, right } = pairs[i];
      const share = left.cursor.scoreOf(number) / left.repeats;
      stakes[i] = share && PAIR_WEIGHT * Math.min(share, right.cursor.scoreOf(number) / right.repeats);
      most += stakes[i];
    }
    if (most < floor) return score;
    for (let i = 0; i < pairs.length; i++) {
      if (stakes[i] === 0) continue;
      const { left, right, gap } = pairs[i];
      const closeness = closenessOf(left.placesOf(number), right.placesOf(number), gap);
      score += (stakes[i] * closeness) / (closeness + HALF_CLOSENESS);
    }
    return score;
  }
}

function closenessOf(lefts: readonly Place[], rights: readonly Place[], usualGap: number): number {
  let closeness = 0;
  let first = 0;
  for (const left of lefts) {
    while (first < rights.length && rights[first].to < left.from - MAX_GAP) first++;
    for (let i = first; i < rights.length && rights[i].from <= left.to + MAX_GAP; i++) {
      const after = rights[i].from - left.to;
      const before = left.from - rights[i].to;
      // The query's own spacing is as good as none, and the reverse order is one step further.
      if (after >= 0) closeness += 1 / (1 + Math.min(after, Math.abs(after - usualGap))) ** 2;
      else if (before >= 0) closeness += 1 / (2 + before) ** 2;
    }
  }
  return closeness;
}
