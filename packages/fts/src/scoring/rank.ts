import type { PostingsCursor } from '../postings/cursor.js';
import { STRIDE } from '../postings/postings.js';
import type { Collector } from './collector.js';

const WINDOW_DOCUMENTS = 16_384;
/** Rounding may put a score a hair above the sum of its bounds. */
const ROUNDING_MARGIN = 1 + 1e-9;
const UNSEEN = -1;

/** The scores of one window of document numbers. */
class Window {
  first = 0;
  last = -1;
  private readonly scores = new Float64Array(WINDOW_DOCUMENTS).fill(UNSEEN);
  private readonly seen = new Int32Array(WINDOW_DOCUMENTS);
  private seenCount = 0;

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

  /** Empties the window into the collector. */
  offer(collector: Collector, accepts: (number: number) => boolean): void {
    const { scores, seen, first } = this;
    for (let i = 0; i < this.seenCount; i++) {
      const slot = seen[i];
      if (scores[slot] >= collector.threshold && accepts(first + slot)) collector.add(first + slot, scores[slot]);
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

/** The only term that has postings in a window needs no sums. */
function offerAlone(
  cursor: PostingsCursor,
  { first, last }: Window,
  collector: Collector,
  accepts: (number: number) => boolean,
): void {
  if (!cursor.isDecoded && cursor.bestScore() * ROUNDING_MARGIN < collector.threshold) return;
  const postings = cursor.postings();
  const { values, end } = postings;
  for (let i = postings.indexOf(first); i < end && values[i] <= last; i += STRIDE) {
    const score = cursor.score(values[i + 1], values[i + 2]);
    if (score >= collector.threshold && accepts(values[i])) collector.add(values[i], score);
  }
}

/** A clean window. A search that throws, or one inside another, does without it. */
let spareWindow: Window | undefined;

/**
 * Offers the collector each document that has a term of `scored`, passes `accepts` and could be among the best.
 * It goes by windows in which no cursor changes block, and skips those that cannot win. A score is always summed in the
 * order of `scored`, so that skipping never changes its rounding. `others` are kept at the window, for `accepts`.
 */
export function rank(
  scored: readonly PostingsCursor[],
  others: readonly PostingsCursor[],
  accepts: (number: number) => boolean,
  collector: Collector,
): void {
  const window = spareWindow ?? new Window();
  spareWindow = undefined;
  const commonestFirst = scored.length > 1 ? scored.toSorted((a, b) => b.documents - a.documents) : scored;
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
    window.first = first;
    window.last = last;
    let present = 0;
    let latest = scored[0];
    for (const cursor of scored) {
      if (cursor.first > last) continue;
      present++;
      latest = cursor;
    }
    if (present === 1) {
      offerAlone(latest, window, collector, accepts);
    } else if (collector.threshold <= 0 || window.mayReach(collector.threshold, commonestFirst)) {
      for (const cursor of scored) window.add(cursor);
      window.offer(collector, accepts);
    }
  }
  spareWindow = window;
}
