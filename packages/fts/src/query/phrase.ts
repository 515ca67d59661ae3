import type { Analyser } from '../analysis/analyser.js';

/** Where something is in a text, in UTF-16 code units, as `slice` takes them. */
export interface Span {
  start: number;
  end: number;
}

/** A word of a phrase. */
export interface Step {
  readonly term: string;
  /** It is an unspaced character that must touch the one before it. */
  readonly isJoined: boolean;
}

/** Positions are not stored: a phrase is looked for in the text of each document that has all its terms. */
export function* findPhrase(steps: readonly Step[], text: string, analyser: Analyser): Generator<Span> {
  const recent: (Step & { start: number })[] = [];
  let count = 0;
  for (const tokens = analyser.tokens(text); tokens.next();) {
    recent[count++ % steps.length] = { term: tokens.term, isJoined: tokens.pair !== undefined, start: tokens.start };
    if (count < steps.length || tokens.term !== steps[steps.length - 1].term) continue;
    const isFound = steps.every(({ term, isJoined }, i) => {
      const seen = recent[(count + i) % steps.length];
      return seen.term === term && (seen.isJoined || !isJoined);
    });
    if (isFound) yield { start: recent[count % steps.length].start, end: tokens.end };
  }
}
