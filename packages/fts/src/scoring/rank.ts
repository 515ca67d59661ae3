import type { PostingsCursor } from '../postings/cursor.js';
import { STRIDE } from '../postings/postings.js';
import { ROUNDING_MARGIN, type Sink, Window } from './window.js';

/** The cursors of one query. */
export interface Ranking {
  /** A score is always summed in this order, so that skipping never changes its rounding. */
  readonly scored: readonly PostingsCursor[];
  /** These add nothing, and are kept at the window for the sink to ask. */
  readonly others: readonly PostingsCursor[];
  /** Every hit is in each of these, which are among the above. */
  readonly required: readonly PostingsCursor[];
  /** Every hit is in one of each of these lists, such as the words that complete a prefix. */
  readonly choices: readonly (readonly PostingsCursor[])[];
}

/** A clean window. A search that throws, or one inside another, does without it. */
let spareWindow: Window | undefined;

/**
 * Offers the sink each document that has a scored term and every required one, and could be among the best.
 * It goes by windows in which no cursor changes block, and skips those that cannot win.
 */
export function rank(ranking: Ranking, sink: Sink): void {
  const window = spareWindow ?? new Window();
  spareWindow = undefined;
  if (ranking.required.length > 0) rankCommon(ranking, window, sink);
  else rankAny(ranking, window, sink);
  spareWindow = window;
}

function rankCommon({ scored, others, required, choices }: Ranking, window: Window, sink: Sink): void {
  const rarestFirst = required.length > 1 ? required.toSorted((a, b) => a.documents - b.documents) : required;
  const checks = [...rarestFirst.slice(1).map((cursor) => [cursor]), ...choices];
  for (let first = firstOfAll(rarestFirst, 0); first !== Infinity; first = firstOfAll(rarestFirst, window.last + 1)) {
    window.moveTo(first, scored, others);
    offerCommon(rarestFirst[0], checks, scored, window, sink);
  }
}

function rankAny({ scored, others }: Ranking, window: Window, sink: Sink): void {
  const commonestFirst = scored.length > 1 ? scored.toSorted((a, b) => b.documents - a.documents) : scored;
  for (let first = firstOfAny(scored, 0); first !== Infinity; first = firstOfAny(scored, window.last + 1)) {
    window.moveTo(first, scored, others);
    offerAny(scored, commonestFirst, window, sink);
  }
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
  // Most postings have a frequency of 1, and once one of those has lost, no longer document can win.
  let losingLength = Infinity;
  for (let i = postings.indexOf(first); i < end && values[i] <= last; i += STRIDE) {
    const isSingle = values[i + 1] === 1;
    if (isSingle && values[i + 2] >= losingLength) continue;
    const score = cursor.score(values[i + 1], values[i + 2]);
    if (score >= sink.threshold) sink.offer(values[i], score);
    else if (isSingle) losingLength = values[i + 2];
  }
}

/** The rarest required term leads, and the others are looked at only for a document that it lets win. */
function offerCommon(
  lead: PostingsCursor,
  checks: Ranking['choices'],
  scored: readonly PostingsCursor[],
  { first, last }: Window,
  sink: Sink,
): void {
  let rest = 0;
  for (const cursor of scored) if (cursor !== lead && cursor.first <= last) rest += cursor.bestScore();
  if (!lead.isDecoded && (lead.bestScore() + rest) * ROUNDING_MARGIN < sink.threshold) return;
  const postings = lead.postings();
  const { values, end } = postings;
  let losingLength = Infinity;
  for (let i = postings.indexOf(first), possible = first; i < end && values[i] <= last; i += STRIDE) {
    const number = values[i];
    const isSingle = values[i + 1] === 1;
    if (number < possible || (isSingle && values[i + 2] >= losingLength)) continue;
    const own = lead.score(values[i + 1], values[i + 2]);
    if ((own + rest) * ROUNDING_MARGIN < sink.threshold) {
      if (isSingle) losingLength = values[i + 2];
      continue;
    }
    possible = firstPossible(checks, number);
    if (possible > number) continue;
    let score = 0;
    for (const cursor of scored) score += cursor === lead ? own : cursor.scoreOf(number);
    if (score >= sink.threshold) sink.offer(number, score);
  }
}

/** Gives `number` if it is in a cursor of each list, and otherwise a higher one, before which none is. */
function firstPossible(checks: Ranking['choices'], number: number): number {
  for (let check = 0; check < checks.length; check++) {
    const cursors = checks[check];
    let next = Infinity;
    for (let i = 0; i < cursors.length && next > number; i++) next = Math.min(next, cursors[i].nextFrom(number));
    if (next > number) return next;
  }
  return number;
}
