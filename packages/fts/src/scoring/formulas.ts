import type { Score } from '../postings/block.js';

export type Scoring = 'tfidf' | 'bm25';

const K1 = 1.2;
const B = 0.75;

/** What a score depends on beyond one term and one document. */
export interface Corpus {
  readonly documents: number;
  readonly totalLength: number;
}

/** The score of a term that `withTerm` documents have, times `factor`. */
export function termScore(
  scoring: Scoring,
  { documents, totalLength }: Corpus,
  withTerm: number,
  factor: number,
): Score {
  if (withTerm === 0) return () => 0;
  if (scoring === 'tfidf') {
    const rarity = factor * Math.log(documents / withTerm);
    return (frequency, length) => (frequency / length) * rarity;
  }
  const rarity = factor * Math.log(1 + (documents - withTerm + 0.5) / (withTerm + 0.5)) * (K1 + 1);
  const perWord = (K1 * B * documents) / totalLength;
  return (frequency, length) => (rarity * frequency) / (frequency + K1 * (1 - B) + perWord * length);
}
