// What each of a query's shares is worth. The formulas are in docs/search.md.
import { type Corpus, type Scoring, rarityOf, saturation, termScore } from '../scoring/formulas.js';
import type { PostingsCursor } from '../postings/cursor.js';
import { type Blend, type Lists, UNSCORED } from './lists.js';
import { type Expansion, type Pattern, term } from './pattern.js';
import type { Share } from './plan.js';

/** More words than this in one expansion share a cursor. */
const MAX_SEPARATE_WORDS = 16;
/** Under relevance, a function word counts for this much of another. */
const LIGHT_FACTOR = 0.1;
/** An exact word scores between this and twice as much, times its rarity, and a completion or a typo below. */
const EXACT_FLOOR = 0.75;

/** A list that adds to scores. */
export interface Weighted {
  readonly pattern: Pattern;
  open(lists: Lists, needsPlaces: boolean): PostingsCursor;
}

/** Each pattern comes once, in the order of the query. */
export function weigh(shares: readonly Share[], scoring: Scoring, corpus: Corpus): Weighted[] {
  return scoring === 'relevance' ? weighForRelevance(shares, corpus) : weighDistinctTerms(shares, scoring, corpus);
}

/** Every word that an expansion stands for is a term, and a term counts once, with the best of its factors. */
function weighDistinctTerms(shares: readonly Share[], scoring: Scoring, corpus: Corpus): Weighted[] {
  const factors = new Map<string, { pattern: Pattern; factor: number }>();
  const add = (pattern: Pattern, factor: number): void => {
    factors.set(pattern.key, { pattern, factor: Math.max(factor, factors.get(pattern.key)?.factor ?? 0) });
  };
  for (const { pattern } of shares) {
    if (pattern.kind === 'expansion' && isListed(pattern.exact)) add(pattern.exact, 1);
    if (pattern.kind !== 'expansion' || pattern.allWords().size > MAX_SEPARATE_WORDS) add(pattern, 1);
    else for (const [word, edits] of pattern.allWords()) add(term(word), 1 / (1 + edits));
  }
  const isShared = [...factors.values()].filter(({ pattern }) => pattern.kind === 'expansion').length > 1;
  const counted = new Map<string, number>();
  const blend: Blend = {
    keepsBest: false,
    exact: UNSCORED,
    completions: undefined,
    word(word, edits) {
      const before = counted.get(word) ?? factors.get(word)?.factor ?? 0;
      const factor = Math.max(1 / (1 + edits) - before, 0);
      if (isShared) counted.set(word, before + factor);
      return (documents) => termScore(scoring, corpus, documents, factor);
    },
    scale: () => 1,
  };
  return Array.from(factors.values(), ({ pattern, factor }) => ({
    pattern,
    open: (lists, needsPlaces) =>
      pattern.kind === 'expansion'
        ? lists.blend(pattern, blend, needsPlaces)
        : lists.open(pattern, (documents) => termScore(scoring, corpus, documents, factor), needsPlaces),
  }));
}

/** A word counts as often as the query has it, and an expansion counts as one word. */
function weighForRelevance(shares: readonly Share[], corpus: Corpus): Weighted[] {
  const factors = new Map<string, { pattern: Pattern; factor: number }>();
  for (const { pattern, isLight } of shares) {
    factors.set(pattern.key, {
      pattern,
      factor: (factors.get(pattern.key)?.factor ?? 0) + (isLight ? LIGHT_FACTOR : 1),
    });
  }
  return Array.from(factors.values(), ({ pattern, factor }) => ({
    pattern,
    open(lists, needsPlaces) {
      if (pattern.kind === 'expansion') return lists.blend(pattern, exactFirst(pattern, factor, corpus), needsPlaces);
      // Burstiness weighs words against each other, so a lone word needs none.
      const weight = factors.size > 1 ? factor * lists.burstinessOf(pattern) : factor;
      return lists.open(pattern, (documents) => termScore('relevance', corpus, documents, weight), needsPlaces);
    },
  }));
}

/**
 * The words share one rarity, or the rarest completion or typo would win. The exact word's score has a floor, as in
 * BM25+, which no other word reaches, whatever the lengths of their documents.
 */
function exactFirst({ hasTypos }: Expansion, factor: number, corpus: Corpus): Blend {
  const rise = saturation(corpus, EXACT_FLOOR);
  const byEdits = [1, 0.8, 0.4].map((share) => saturation(corpus, share * EXACT_FLOOR)).map((score) => () => score);
  return {
    keepsBest: true,
    exact: () => (frequency, length) => EXACT_FLOOR + rise(frequency, length),
    completions: byEdits[0](),
    word: (_, edits) => byEdits[edits],
    // A word that exists is as rare as it is, however many others look like it.
    scale: (documents, exactDocuments) => factor * rarityOf(corpus, (hasTypos && exactDocuments) || documents),
  };
}

function isListed(pattern: Pattern): boolean {
  return pattern.kind === 'term' ? pattern.isIndexed : pattern.kind === 'expansion' || pattern.parts.length > 0;
}
