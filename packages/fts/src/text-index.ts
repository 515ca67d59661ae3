import type { Reader, Writer } from '#kv';
import { Analyser, type Texts } from './analysis/analyser.js';
import { type AnalysisOptions, type RankOptions, checkAnalysis, checkSearch } from './options.js';
import type { TextChanges } from './postings/chunk.js';
import { Commit, RUN_LIMITS, type RunLimits } from './postings/commit.js';
import { IdCache } from './postings/id-pages.js';
import { Keys } from './postings/keys.js';
import { RunCache } from './postings/run.js';
import { readState } from './postings/state.js';
import { Verifier } from './postings/verify.js';
import { IndexView } from './postings/view.js';
import { conditionsOf } from './query/conditions.js';
import { type Highlight, highlighterOf } from './query/highlight.js';
import { matcherOf } from './query/matcher.js';
import { parseQuery } from './query/parser.js';
import { TermCursors } from './query/term-cursors.js';
import { Collector, type Hit } from './scoring/collector.js';
import { termScore } from './scoring/formulas.js';
import { rank } from './scoring/rank.js';

/** What a search needs to know of the documents, which the index does not store. */
export interface Documents {
  /** All of them, with text or without. */
  readonly count: number;
  /** For phrases and highlights. */
  textsOf(id: string): Texts;
  /** Changes that the reader does not hold yet. */
  readonly changes?: TextChanges;
  /** Only these may be hits. */
  readonly only?: ReadonlySet<string>;
  /** Only those that pass may be hits. */
  readonly accepts?: (id: string) => boolean;
}

/** The changes that are not merged into the term lists yet. */
export interface Backlog {
  readonly sizeBytes: number;
  /** Documents that were deleted or replaced. */
  readonly removals: number;
}

export interface TextHit extends Hit {
  /** For each field, if asked for. */
  highlights?: (Highlight | undefined)[];
}

/** A full-text index in the ordered keys that start with `prefix`. One instance serves one database. */
export class TextIndex {
  private readonly keys: Keys;
  private readonly analyser: Analyser;
  private readonly runs = new RunCache();
  private readonly ids = new IdCache();
  private readonly limits: RunLimits;

  constructor(prefix: Uint8Array, options: AnalysisOptions = {}, limits: RunLimits = RUN_LIMITS) {
    checkAnalysis(options);
    this.limits = limits;
    this.keys = new Keys(prefix);
    this.analyser = new Analyser(options.language, options.weights ?? []);
  }

  /** Stores changes. The writer must see the newest state, and commit atomically. */
  write(writer: Writer, changes: TextChanges): void {
    if (changes.size > 0) new Commit(writer, this.keys, this.limits).apply(changes, this.analyser);
  }

  backlog(reader: Reader): Backlog {
    const { runBytes, runRemovals } = readState(reader, this.keys);
    return { sizeBytes: runBytes, removals: runRemovals };
  }

  /** Merges the backlog, after which nothing is left of removed documents. As for `write`. */
  settle(writer: Writer): void {
    new Commit(writer, this.keys, this.limits).settle();
  }

  /** Best first, ties by id. The reader must see a committed state of the index. */
  search(reader: Reader, query: string, documents: Documents, options: RankOptions = {}): TextHit[] {
    checkSearch(query, options);
    const { analyser } = this;
    const { scoring = 'tfidf', limit = Infinity, offset = 0 } = options;
    if (limit === 0) return [];
    const view = new IndexView(reader, this.keys, this.runs, this.ids);
    if (documents.changes) view.overlay(documents.changes, analyser);
    const conditions = conditionsOf(parseQuery(query, options), view, analyser);
    const corpus = { documents: documents.count, totalLength: view.totalLength };
    const collector = new Collector(offset + limit);
    const cursors = new TermCursors();
    try {
      cursors.open(conditions, (term, factor) =>
        view.open(term, (withTerm) => termScore(scoring, corpus, withTerm, factor)),
      );
      const only = documents.only && view.numbersOf(documents.only);
      const matches = matcherOf(conditions, cursors.byTerm, analyser, (number) => documents.textsOf(view.idOf(number)));
      const accepts = (number: number): boolean =>
        !view.isRemoved(number) &&
        (only?.has(number) ?? true) &&
        matches(number) &&
        (documents.accepts?.(view.idOf(number)) ?? true);
      rank(cursors.scored, cursors.others, accepts, collector);
    } finally {
      cursors.close();
    }

    const hits = collector.hits((number) => view.idOf(number)).slice(offset);
    if (!options.highlight) return hits;
    const highlight = highlighterOf(conditions, analyser);
    return hits.map((hit) => ({ ...hit, highlights: documents.textsOf(hit.docId).map(highlight) }));
  }

  /** What is wrong with the index, given every document. Empty if nothing is. */
  verify(reader: Reader, documents: Iterable<readonly [id: string, texts: Texts]>): string[] {
    return new Verifier(reader, this.keys).check(documents, this.analyser);
  }
}
