import type { PostingsCursor } from '../postings/cursor.js';
import { STRIDE } from '../postings/postings.js';
import { ROUNDING_MARGIN, type Sink, WINDOW_DOCUMENTS, Window } from './window.js';

/** The cursors of one query. */
export interface Ranking {
  /** A score is always summed in this order, so that skipping never changes its rounding. */
  readonly scored: readonly PostingsCursor[];
  /** These add nothing, and are kept at the window for the sink to ask. */
  readonly others: readonly PostingsCursor[];
  /** Every hit is in each of these, which are among the above. */
  readonly required: readonly PostingsCursor[];
}

/** A clean window. A search that throws, or one inside another, does without it. */
let spareWindow: Window | undefined;

/**
 * Offers the sink each document that has a scored term and every required one, and could be among the best.
 * It goes by windows in which no cursor changes block, and skips those that cannot win.
 */
export function rank({ scored, others, required }: Ranking, sink: Sink): void {
  const window = spareWindow ?? new Window();
  spareWindow = undefined;
  const all = others.length === 0 ? scored : [...scored, ...others];
  const commonestFirst = scored.length > 1 ? scored.toSorted((a, b) => b.documents - a.documents) : scored;
  const rarestFirst = required.length > 1 ? required.toSorted((a, b) => a.documents - b.documents) : required;
  for (let last = -1; ;) {
    const first = required.length > 0 ? firstOfAll(rarestFirst, last + 1) : firstOfAny(scored, last + 1);
    if (first === Infinity) break;
    last = first + WINDOW_DOCUMENTS - 1;
    for (const cursor of all) {
      cursor.seek(first);
      last = Math.min(last, cursor.last);
    }
    window.first = first;
    window.last = last;
    if (required.length > 0) offerCommon(rarestFirst, scored, window, sink);
    else offerAny(scored, commonestFirst, window, sink);
  }
  spareWindow = window;
}

function firstOfAny(cursors: readonly PostingsCursor[], target: number): number {
  let first = Infinity;
  for (const cursor of cursors) {
    cursor.seek(target);
    first = Math.min(first, cursor.first);
  }
  return first;
}

/** No lower number from `target` on is in every cursor. */
function firstOfAll(cursors: readonly PostingsCursor[], target: number): number {
  for (let i = 0; i < cursors.length && target !== Infinity; i++) {
    cursors[i].seek(target);
    target = cursors[i].first;
  }
  return target;
}

function offerAny(
  scored: readonly PostingsCursor[],
  commonestFirst: readonly PostingsCursor[],
  window: Window,
  sink: Sink,
): void {
  let present = 0;
  let latest = scored[0];
  for (const cursor of scored) {
    if (cursor.first > window.last) continue;
    present++;
    latest = cursor;
  }
  if (present === 1) {
    offerAlone(latest, window, sink);
  } else if (sink.threshold <= 0 || window.mayReach(sink.threshold, commonestFirst)) {
    for (const cursor of scored) window.add(cursor);
    window.offer(sink);
  }
}

/** The only term that has postings in a window needs no sums. */
function offerAlone(cursor: PostingsCursor, { first, last }: Window, sink: Sink): void {
  if (!cursor.isDecoded && cursor.bestScore() * ROUNDING_MARGIN < sink.threshold) return;
  const postings = cursor.postings();
  const { values, end } = postings;
  for (let i = postings.indexOf(first); i < end && values[i] <= last; i += STRIDE) {
    const score = cursor.score(values[i + 1], values[i + 2]);
    if (score >= sink.threshold) sink.offer(values[i], score);
  }
}

/** The rarest required term leads, and the others are looked at only for a document that it lets win. */
function offerCommon(
  rarestFirst: readonly PostingsCursor[],
  scored: readonly PostingsCursor[],
  { first, last }: Window,
  sink: Sink,
): void {
  const [lead] = rarestFirst;
  let rest = 0;
  for (const cursor of scored) if (cursor !== lead && cursor.first <= last) rest += cursor.bestScore();
  if (!lead.isDecoded && (lead.bestScore() + rest) * ROUNDING_MARGIN < sink.threshold) return;
  const postings = lead.postings();
  const { values, end } = postings;
  for (let i = postings.indexOf(first); i < end && values[i] <= last; i += STRIDE) {
    const own = lead.score(values[i + 1], values[i + 2]);
    if ((own + rest) * ROUNDING_MARGIN < sink.threshold) continue;
    const number = values[i];
    let found = 1;
    while (found < rarestFirst.length && rarestFirst[found].find(number) >= 0) found++;
    if (found < rarestFirst.length) continue;
    let score = 0;
    for (const cursor of scored) score += cursor === lead ? own : cursor.scoreOf(number);
    if (score >= sink.threshold) sink.offer(number, score);
  }
}
