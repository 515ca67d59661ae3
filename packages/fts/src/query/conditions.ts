import type { Analyser } from '../analysis/analyser.js';
import type { IndexView } from '../postings/view.js';
import { distanceFrom } from './edit-distance.js';
import type { Clause, Presence } from './parser.js';
import type { Step } from './phrase.js';

/** A clause in the terms of one index. */
export interface Condition {
  readonly presence: Presence;
  /** Each with the factor of its score. */
  readonly terms: ReadonlyMap<string, number>;
  /** With a phrase, a document needs all the terms, in this order. Without, it needs any one. */
  readonly phrase?: readonly Step[];
}

/** Clauses with nothing but stop words and one-character words are left out. */
export function conditionsOf(clauses: readonly Clause[], view: IndexView, analyser: Analyser): Condition[] {
  const conditions: Condition[] = [];
  for (const clause of clauses) {
    const { presence } = clause;
    if (clause.kind === 'words' || clause.kind === 'fuzzy') {
      const condition = literal(presence, clause.text, analyser);
      if (condition.terms.size === 0) continue;
      if (clause.kind === 'fuzzy') addTypos(condition.terms, clause.word, clause.maxEdits, view);
      conditions.push(condition);
    } else {
      const { kind, word } = clause;
      const accepts = (other: string): boolean => (kind === 'suffix' ? other.endsWith(word) : other.includes(word));
      const words = view.words(kind === 'prefix' ? word : '', accepts);
      conditions.push({ presence, terms: new Map(words.map((other) => [other, 1])) });
    }
  }
  return conditions;
}

function literal(presence: Presence, text: string, analyser: Analyser): Condition & { terms: Map<string, number> } {
  const steps: Step[] = [];
  const terms: string[] = [];
  for (const tokens = analyser.tokens(text); tokens.next();) {
    const { term, pair } = tokens;
    // Pairs are rarer than their characters, and stand in for them.
    if (pair !== undefined && !steps[steps.length - 1].isJoined) terms.pop();
    if (!tokens.isStopWord) terms.push(pair ?? term);
    steps.push({ term, isJoined: pair !== undefined });
  }
  return { presence, terms: new Map(terms.map((term) => [term, 1])), phrase: steps.length > 1 ? steps : undefined };
}

function addTypos(terms: Map<string, number>, word: string, maxEdits: number, view: IndexView): void {
  if (maxEdits === 0) return;
  const distanceTo = distanceFrom(word, maxEdits);
  const typos = view.words('', (other) => other !== word && distanceTo(other) <= maxEdits);
  for (const typo of typos) terms.set(typo, 1 / (1 + distanceTo(typo)));
}
