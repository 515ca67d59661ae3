import type { Analyser } from './analyser.js';
import { FIELD_POSITIONS, STRING_GAP, type TermVisitor, type Texts, forEachTerm } from './token.js';

/** Where a term or a phrase stands in a document. */
export interface Place {
  /** It takes up the positions from `from` up to, but without, `to`. */
  readonly from: number;
  readonly to: number;
  /** These are offsets into its string. An index does not know them, and gives 0. */
  readonly start: number;
  readonly end: number;
}

export const NOWHERE: readonly Place[] = [];

export function fieldOf({ from }: Place): number {
  return Math.floor(from / FIELD_POSITIONS);
}

export function byPosition(a: Place, b: Place): number {
  return a.from - b.from || b.to - a.to;
}

/** By term, its places in a document, for the terms that `isWanted` takes. They include those that are not indexed. */
export function placesIn(texts: Texts, analyser: Analyser, isWanted: (term: string) => boolean): Map<string, Place[]> {
  const places = new Map<string, Place[]>();
  let previousStart = 0;
  const visit: TermVisitor = (term, from, span, token) => {
    if (!isWanted(term)) return;
    const place = { from, to: from + span, start: term === token.pair ? previousStart : token.start, end: token.end };
    const known = places.get(term);
    const last = known?.at(-1);
    if (known === undefined) places.set(term, [place]);
    else if (last?.from !== from || last.to !== place.to || last.start !== place.start) known.push(place);
  };
  texts.forEach((strings, field) => {
    let position = field * FIELD_POSITIONS;
    for (const text of strings) {
      const tokens = analyser.tokensOf(text);
      for (const token of tokens.length > 0 ? tokens : analyser.lastResortOf(text)) {
        forEachTerm(token, position, visit);
        position += token.span;
        previousStart = token.start;
      }
      position += STRING_GAP;
    }
  });
  return places;
}
