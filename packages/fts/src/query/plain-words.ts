// Most queries are a few ordinary words, and planning those would take longer than finding their best documents.
import type { Analyser } from '../analysis/analyser.js';
import type { PostingsCursor } from '../postings/cursor.js';
import { positionsOf } from '../postings/postings.js';
import type { IndexView } from '../postings/view.js';
import { Collector, type Hit } from '../scoring/collector.js';
import { type Corpus, type Scoring, termScore } from '../scoring/formulas.js';
import { rank } from '../scoring/rank.js';
import type { Sink } from '../scoring/window.js';
import type { Scorer } from './lists.js';

const PLAIN_WORDS = /^[A-Za-z][a-z]{1,63}(?: [A-Za-z][a-z]{1,63}){0,15}$/;

/** The distinct terms that a plan would ask for. Undefined if the query has syntax, or any word that needs a plan. */
export function plainTermsOf(query: string, analyser: Analyser): string[] | undefined {
  if (!PLAIN_WORDS.test(query)) return undefined;
  const terms: string[] = [];
  for (const word of query.toLowerCase().split(' ')) {
    const term = analyser.language === undefined ? word : soleStemOf(word, analyser);
    if (term === undefined) return undefined;
    if (!terms.includes(term)) terms.push(term);
  }
  return terms;
}

function soleStemOf(word: string, analyser: Analyser): string | undefined {
  const [{ kind, terms }] = analyser.tokensOf(word);
  return kind === 'word' && terms.length === 1 ? terms[0] : undefined;
}

export interface PlainSearch extends Corpus {
  readonly scoring: Exclude<Scoring, 'relevance'>;
  readonly count: number;
}

/** The best `count` of the documents that have any of the terms. */
export function bestWithAny(view: IndexView, terms: readonly string[], search: PlainSearch): Hit[] {
  const collector = new Collector(search.count);
  const positions = positionsOf(view.keys.version, { areWanted: false });
  const scorer: Scorer = (documents) => termScore(search.scoring, search, documents, 1);
  const scored: PostingsCursor[] = [];
  try {
    for (const term of terms) scored.push(view.open(term, view.headOf(term), positions, scorer));
    rank({ scored, others: [], required: [], choices: [] }, new LiveSink(view, collector));
  } finally {
    for (const cursor of scored) cursor.close();
  }
  return collector.hits((number) => view.idOf(number));
}

/** Collects the documents that have not been removed. */
class LiveSink implements Sink {
  threshold = -Infinity;
  readonly #view: IndexView;
  readonly #collector: Collector;

  constructor(view: IndexView, collector: Collector) {
    this.#view = view;
    this.#collector = collector;
  }

  offer(number: number, score: number): void {
    if (this.#view.isRemoved(number)) return;
    this.#collector.add(number, score);
    this.threshold = this.#collector.threshold;
  }
}
