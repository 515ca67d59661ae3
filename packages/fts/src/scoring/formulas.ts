import type { Score } from '../postings/block.js';

export const SCORINGS = ['tfidf', 'bm25', 'relevance'] as const;

export type Scoring = (typeof SCORINGS)[number];

const K1 = 1.2;
const B = 0.75;

/** What a score depends on beyond one term and one document. */
export interface Corpus {
  readonly documents: number;
  readonly totalLength: number;
}

export const NO_SCORE: Score = () => 0;

/** The score of a term that `withTerm` documents have, times `factor`. Relevance starts from that of BM25. */
export function termScore(scoring: Scoring, corpus: Corpus, withTerm: number, factor: number): Score {
  if (withTerm === 0 || factor === 0) return NO_SCORE;
  if (scoring !== 'tfidf') return saturation(corpus, factor * rarityOf(corpus, withTerm) * (K1 + 1));
  const rarity = factor * Math.log(corpus.documents / withTerm);
  // A text of stop words has no length.
  return (frequency, length) => (frequency / (length || 1)) * rarity;
}

/** BM25's inverse document frequency, which is never 0. */
export function rarityOf({ documents }: Corpus, withTerm: number): number {
  return Math.log(1 + (documents - withTerm + 0.5) / (withTerm + 0.5));
}

/** Rises with the frequency as BM25 does, and always stays below `most`. */
export function saturation({ documents, totalLength }: Corpus, most: number): Score {
  const perWord = (K1 * B * documents) / (totalLength || 1);
  return (frequency, length) => (most * frequency) / (frequency + K1 * (1 - B) + perWord * length);
}
