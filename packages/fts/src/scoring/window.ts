import type { PostingsCursor } from '../postings/cursor.js';
import { STRIDE } from '../postings/postings.js';

const WINDOW_DOCUMENTS = 16_384;
/** Rounding may put a score a hair above the sum of its bounds. */
export const ROUNDING_MARGIN: number = 1 + 1e-9;
const UNSEEN = -1;

/** Takes the documents that ranking finds. */
export interface Sink {
  /** A document with a lower score need not be offered. */
  readonly threshold: number;
  /** Every cursor of the ranking stands at the document's block. */
  offer(number: number, score: number): void;
}

/** The scores of one window of document numbers. */
export class Window {
  first = 0;
  last = -1;
  private readonly scores = new Float64Array(WINDOW_DOCUMENTS).fill(UNSEEN);
  private readonly seen = new Int32Array(WINDOW_DOCUMENTS);
  private seenCount = 0;

  /** Starts at `first`, with the cursors, and ends before any of them changes block. */
  moveTo(first: number, scored: readonly PostingsCursor[], others: readonly PostingsCursor[]): void {
    this.first = first;
    this.last = Math.min(first + WINDOW_DOCUMENTS - 1, lastOfAll(scored, first), lastOfAll(others, first));
  }

  add(cursor: PostingsCursor): void {
    const { scores, seen, first, last } = this;
    if (cursor.first > last) return;
    const { score } = cursor;
    const postings = cursor.postings();
    const { values, end } = postings;
    for (let i = postings.indexOf(first); i < end && values[i] <= last; i += STRIDE) {
      const slot = (values[i] - first) | 0;
      if (scores[slot] === UNSEEN) {
        scores[slot] = 0;
        seen[this.seenCount++] = slot;
      }
      scores[slot] += score(values[i + 1], values[i + 2]);
    }
  }

  /** Empties the window, and gives its best score. */
  takeBest(): number {
    const { scores, seen } = this;
    let best = 0;
    for (let i = 0; i < this.seenCount; i++) {
      best = Math.max(best, scores[seen[i]]);
      scores[seen[i]] = UNSEEN;
    }
    this.seenCount = 0;
    return best;
  }

  /** Empties the window into the sink. */
  offer(sink: Sink): void {
    const { scores, seen, first } = this;
    for (let i = 0; i < this.seenCount; i++) {
      const slot = seen[i];
      if (scores[slot] >= sink.threshold) sink.offer(first + slot, scores[slot]);
      scores[slot] = UNSEEN;
    }
    this.seenCount = 0;
  }

  /**
   * False if no document of the window can reach the threshold. The commonest terms that cannot reach it together count
   * with their blocks' best scores, undecoded, and only the others are scored.
   */
  mayReach(threshold: number, commonestFirst: readonly PostingsCursor[]): boolean {
    let bound = 0;
    let bounded = 0;
    for (; bounded < commonestFirst.length; bounded++) {
      const cursor = commonestFirst[bounded];
      const best = cursor.first <= this.last ? cursor.bestScore() : 0;
      if ((bound + best) * ROUNDING_MARGIN >= threshold) break;
      bound += best;
    }
    if (bounded === commonestFirst.length) return false;
    if (bound === 0) return true;
    for (let i = bounded; i < commonestFirst.length; i++) this.add(commonestFirst[i]);
    return (bound + this.takeBest()) * ROUNDING_MARGIN >= threshold;
  }
}

function lastOfAll(cursors: readonly PostingsCursor[], target: number): number {
  let last = Infinity;
  for (const cursor of cursors) {
    cursor.seek(target);
    last = Math.min(last, cursor.last);
  }
  return last;
}
