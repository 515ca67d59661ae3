import type { PostingsCursor } from '../postings/cursor.js';
import { STRIDE } from '../postings/postings.js';
import type { Collector } from './collector.js';

const WINDOW_DOCUMENTS = 16_384;
/** Rounding may put a score a hair above the sum of its bounds. */
const ROUNDING_MARGIN = 1 + 1e-9;
const UNSEEN = -1;

/** The scores of one window of document numbers. */
class Window {
  readonly scores: Float64Array = new Float64Array(WINDOW_DOCUMENTS).fill(UNSEEN);
  readonly seen: Int32Array = new Int32Array(WINDOW_DOCUMENTS);
  seenCount = 0;

  add(cursor: PostingsCursor, first: number, last: number): void {
    const { scores, seen } = this;
    const { score } = cursor;
    const postings = cursor.postings();
    for (let i = cursor.indexOf(first); i < postings.length && postings[i] <= last; i += STRIDE) {
      const slot = postings[i] - first;
      if (scores[slot] === UNSEEN) {
        scores[slot] = 0;
        seen[this.seenCount++] = slot;
      }
      scores[slot] += score(postings[i + 1], postings[i + 2]);
    }
  }
}

/** A clean window. A search that throws, or one inside another, does without it. */
let spareWindow: Window | undefined;

/**
 * Offers the collector each document that has a term of `scored`, passes `accepts` and could be among the best.
 * It goes by windows in which no cursor changes block, and skips those whose best scores together cannot win.
 * `others` are kept at the same window, for `accepts` to consult.
 */
export function rank(
  scored: readonly PostingsCursor[],
  others: readonly PostingsCursor[],
  accepts: (number: number) => boolean,
  collector: Collector,
): void {
  const window = spareWindow ?? new Window();
  spareWindow = undefined;
  for (let last = -1; ;) {
    const target = last + 1;
    let first = Infinity;
    for (const cursor of scored) {
      cursor.seek(target);
      first = Math.min(first, cursor.first);
    }
    if (first === Infinity) break;
    for (const cursor of others) cursor.seek(first);
    last = first + WINDOW_DOCUMENTS - 1;
    for (const cursor of scored) last = Math.min(last, cursor.last);
    for (const cursor of others) last = Math.min(last, cursor.last);
    let bestScore = 0;
    for (const cursor of scored) if (cursor.first <= last) bestScore += cursor.bestScore;
    if (bestScore * ROUNDING_MARGIN < collector.threshold) continue;

    for (const cursor of scored) if (cursor.first <= last) window.add(cursor, first, last);
    const { scores, seen, seenCount } = window;
    for (let i = 0; i < seenCount; i++) {
      const slot = seen[i];
      if (scores[slot] >= collector.threshold && accepts(first + slot)) collector.add(first + slot, scores[slot]);
      scores[slot] = UNSEEN;
    }
    window.seenCount = 0;
  }
  spareWindow = window;
}
