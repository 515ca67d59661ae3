import { type Job, type Reader, type Writer, complete } from '#kv';
import { Analyser, type TextVersion } from './analysis/analyser.js';
import type { Texts } from './analysis/token.js';
import { TEXT_FORMAT_VERSION } from './format.js';
import {
  type AnalysisOptions,
  type RankOptions,
  type SuggestOptions,
  checkAnalysis,
  checkSearch,
  checkSuggest,
} from './options.js';
import { SpareBuilder, type TextChanges } from './postings/chunk.js';
import { Commit, RUN_LIMITS, type RunLimits } from './postings/commit.js';
import { Keys } from './postings/keys.js';
import { readState } from './postings/state.js';
import { Verifier } from './postings/verify.js';
import { Caches, IndexView } from './postings/view.js';
import { LexiconCache, Vocabulary } from './postings/vocabulary.js';
import { Suggester } from './query/suggest.js';
import { type Documents, type Searched, type TextHit, search, searchByPlan } from './search.js';

const DEFAULT_SUGGESTIONS = 10;

export interface IndexSettings extends AnalysisOptions {
  /** The default is the newest. */
  readonly version?: TextVersion;
}

/** The changes that are not merged into the term lists yet. */
export interface Backlog {
  readonly sizeBytes: number;
  /** How many documents were deleted or replaced. */
  readonly removals: number;
}

export interface TextPage {
  hits: TextHit[];
  /** How many documents match, whatever the limit and the offset. */
  total: number;
}

/** A full-text index in the ordered keys that start with `prefix`. One instance serves one database. */
export class TextIndex {
  readonly #keys: Keys;
  readonly #analyser: Analyser;
  readonly #limits: RunLimits;
  readonly #builders: SpareBuilder;
  readonly #caches = new Caches();
  readonly #lexicons = new LexiconCache();

  constructor(prefix: Uint8Array, settings: IndexSettings = {}, limits: Partial<RunLimits> = {}) {
    checkAnalysis(settings);
    const { version = TEXT_FORMAT_VERSION, language, weights = [] } = settings;
    this.#limits = { ...RUN_LIMITS[version], ...limits };
    this.#keys = new Keys(prefix, version);
    this.#analyser = new Analyser(version, language, weights);
    this.#builders = new SpareBuilder(this.#analyser);
  }

  /** Stores changes. The writer must see the newest state, commit atomically, and hold no earlier write to the index. */
  write(writer: Writer, changes: TextChanges): void {
    if (changes.size > 0) this.#commit(writer).apply(changes, this.#builders);
  }

  backlog(reader: Reader): Backlog {
    const { run, merging } = readState(reader, this.#keys);
    return { sizeBytes: run.sizeBytes + (merging?.sizeBytes ?? 0), removals: run.removals + (merging?.removals ?? 0) };
  }

  /** Merges the backlog, after which nothing is left of removed documents. The writer is as for `write`. */
  settle(writer: Writer): void {
    this.#commit(writer).settle();
  }

  /** `settle` in small commits, for the backlog that `reader` sees. Each call is one, and tells if it was the last. */
  settling(reader: Reader): (writer: Writer) => boolean {
    const { nextChunk } = readState(reader, this.#keys).run;
    return (writer) => this.#commit(writer).settleSome(nextChunk);
  }

  /** Gives the best first, with ties by id. The reader must see a committed state of the index. */
  search(reader: Reader, query: string, documents: Documents, options: RankOptions = {}): TextHit[] {
    checkSearch(query, options);
    return options.limit === 0 ? [] : search(this.#open(reader, documents), query, options);
  }

  /** Searches, and counts every match. `onMatch` hears the id of each, in no order. */
  searchPage(
    reader: Reader,
    query: string,
    documents: Documents,
    options: RankOptions = {},
    onMatch?: (id: string) => void,
  ): TextPage {
    checkSearch(query, options);
    const searched = this.#open(reader, documents);
    let total = 0;
    const hits = searchByPlan(searched, query, options, (number) => {
      total++;
      onMatch?.(searched.view.idOf(number));
    });
    return { hits, total };
  }

  /** The words that complete the last word of `prefix`, by how many documents have them. */
  suggest(reader: Reader, prefix: string, documents: Documents, options: SuggestOptions = {}): string[] {
    checkSuggest(prefix, options);
    const { view, vocabulary, analyser } = this.#open(reader, documents);
    const textsOf = (number: number): Texts | undefined => {
      const id = view.idOf(number);
      return (documents.accepts?.(id) ?? true) ? documents.textsOf(id) : undefined;
    };
    return new Suggester(view, vocabulary, analyser, textsOf).suggest(prefix, options.limit ?? DEFAULT_SUGGESTIONS);
  }

  /** What is wrong with the index, given every document. Empty if nothing is. */
  verify(reader: Reader, documents: Iterable<readonly [id: string, texts: Texts]>): string[] {
    return complete(this.verifying(reader, documents));
  }

  verifying(reader: Reader, documents: Iterable<readonly [id: string, texts: Texts]>): Job<string[]> {
    return new Verifier(reader, this.#keys).check(documents, this.#analyser);
  }

  #commit(writer: Writer): Commit {
    return new Commit(writer, this.#keys, this.#limits, this.#caches.runs);
  }

  #open(reader: Reader, documents: Documents): Searched {
    const view = new IndexView(reader, this.#keys, this.#caches);
    if (documents.uncommitted) view.overlay(documents.uncommitted, this.#analyser);
    return { view, vocabulary: new Vocabulary(view, this.#lexicons), analyser: this.#analyser, documents };
  }
}
