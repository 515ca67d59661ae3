import type { Analyser } from './analysis/analyser.js';
import type { Texts } from './analysis/token.js';
import type { RankOptions } from './options.js';
import type { Uncommitted } from './postings/overlay.js';
import type { IndexView } from './postings/view.js';
import type { Vocabulary } from './postings/vocabulary.js';
import { type Highlight, highlighterOf } from './query/highlight.js';
import { Lists } from './query/lists.js';
import { Matcher } from './query/matcher.js';
import { bestWithAny, plainTermsOf } from './query/plain-words.js';
import { Planner, type Share } from './query/plan.js';
import { weigh } from './query/weights.js';
import { Collector, type Hit } from './scoring/collector.js';
import { Deferred } from './scoring/deferred.js';
import { type Ranking, rank } from './scoring/rank.js';
import { ROUNDING_MARGIN, type Sink } from './scoring/window.js';

/** What a search needs to know of the documents, which the index does not store. */
export interface Documents {
  /** It counts all of them, with text or without. */
  readonly count: number;
  /** Highlights and suggestions read the texts, and so do phrases in format 1. */
  textsOf(id: string): Texts;
  /** The names by which a query may scope a word to a field, in the order of the fields. */
  readonly fields?: readonly string[];
  /** Changes that the reader does not hold yet. */
  readonly uncommitted?: Uncommitted;
  /** Only these may be hits. It is told how many could be otherwise, and gives undefined if a list would not pay. */
  readonly only?: (candidateCount: number) => ReadonlySet<string> | undefined;
  /** Only those that pass may be hits. */
  readonly accepts?: (id: string) => boolean;
}

export interface TextHit extends Hit {
  /** With `highlight`, it has an element for each field. */
  highlights?: (Highlight | undefined)[];
}

/** One state of an index, with its documents. */
export interface Searched {
  readonly view: IndexView;
  readonly vocabulary: Vocabulary;
  readonly analyser: Analyser;
  readonly documents: Documents;
}

/** Gives the best hits first. */
export function search(searched: Searched, query: string, options: RankOptions): TextHit[] {
  const { view, analyser, documents } = searched;
  const { scoring = 'tfidf', limit = Infinity, offset = 0 } = options;
  const isPlain = !(options.fuzzy || options.asYouType || options.highlight || documents.only || documents.accepts);
  if (!isPlain || scoring === 'relevance') return searchByPlan(searched, query, options);
  const terms = plainTermsOf(query, analyser);
  if (terms === undefined || (terms.length > 1 && options.match === 'all'))
    return searchByPlan(searched, query, options);
  const { totalLength } = view;
  return bestWithAny(view, terms, { scoring, count: offset + limit, documents: documents.count, totalLength }).slice(
    offset,
  );
}

/** `onMatch` hears the number of every match, so with it no block of postings is skipped. */
export function searchByPlan(
  { view, vocabulary, analyser, documents }: Searched,
  query: string,
  options: RankOptions,
  onMatch?: (number: number) => void,
): TextHit[] {
  const { scoring = 'tfidf', limit = Infinity, offset = 0 } = options;
  const conditions = new Planner(analyser, vocabulary, options).plan(query, documents.fields ?? []);
  const shares = conditions.flatMap((condition) => (condition.presence === 'excluded' ? [] : condition.shares));
  if (shares.length === 0) return [];
  const neighbours = scoring === 'relevance' ? neighboursIn(shares) : [];
  const collector = new Collector(offset + limit);
  const matcher = new Matcher(conditions, analyser, (number) => documents.textsOf(view.idOf(number)));
  try {
    const weighted = weigh(shares, scoring, { documents: documents.count, totalLength: view.totalLength });
    matcher.open(new Lists(view, vocabulary, analyser), weighted, {
      weighsNearness: neighbours.length > 1,
      averageLength: view.totalLength / documents.count,
    });
    const nearness = neighbours.length > 1 ? matcher.nearnessOf(neighbours) : undefined;
    const growth = nearness === undefined ? 1 : nearness.maxGrowth * ROUNDING_MARGIN;
    const listed = documents.only?.(candidateCountOf(matcher));
    const only = listed && view.numbersOf(listed);
    const matches = (number: number): boolean => (only?.has(number) ?? true) && matcher.matches(number);
    const { accepts } = documents;
    const passes = (number: number): boolean => accepts?.(view.idOf(number)) ?? true;
    const deferred = accepts && new Deferred(collector, passes);
    const refined = (number: number, base: number): number =>
      nearness?.refine(number, base, collector.threshold) ?? base;
    const best: Sink & { threshold: number } = {
      threshold: -Infinity,
      offer(number, base) {
        if (view.isRemoved(number)) return;
        const score = refined(number, base);
        if (score < collector.threshold || !matches(number)) return;
        (deferred ?? collector).add(number, score);
        best.threshold = collector.threshold / growth;
      },
    };
    const every: Sink = {
      threshold: -Infinity,
      offer(number, base) {
        if (view.isRemoved(number) || !matches(number) || !passes(number)) return;
        onMatch?.(number);
        if (limit === 0 || base * growth < collector.threshold) return;
        const score = refined(number, base);
        if (score >= collector.threshold) collector.add(number, score);
      },
    };
    rank(matcher, onMatch === undefined ? best : every);
    deferred?.flush();
  } finally {
    matcher.close();
  }

  const hits = collector.hits((number) => view.idOf(number)).slice(offset);
  if (!options.highlight) return hits;
  const highlight = highlighterOf(conditions, analyser);
  return hits.map((hit) => Object.assign(hit, { highlights: documents.textsOf(hit.docId).map(highlight) }));
}

/** No more documents than this match. */
function candidateCountOf({ scored, required }: Ranking): number {
  const ofAny = scored.reduce((sum, { documents }) => sum + documents, 0);
  return required.reduce((least, { documents }) => Math.min(least, documents), ofAny);
}

/** The query's words in their order. Function words are left out, unless there are no others. */
function neighboursIn(shares: readonly Share[]): Share[] {
  const words = shares.filter(({ position }) => position !== undefined);
  return words.every(({ isLight }) => isLight) ? words : words.filter(({ isLight }) => !isLight);
}
