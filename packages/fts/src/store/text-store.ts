import { inspect, types } from 'node:util';
import { type Bytes, type Reader, VarveError, checkOptionNames, invariant, refuseSurplus } from '#kv';
import type { TextVersion } from '../analysis/analyser.js';
import type { Texts } from '../analysis/token.js';
import {
  type AnalysisOptions,
  RANK_OPTIONS,
  type RankOptions,
  type SuggestOptions,
  checkAnalysis,
} from '../options.js';
import type { TextChange } from '../postings/chunk.js';
import { lost } from '../postings/values.js';
import { TEXT_FORMAT_VERSION, checkTextFormat } from '../format.js';
import type { Documents, TextHit } from '../search.js';
import { TextIndex } from '../text-index.js';
import { type Readable, type Writable, readerOf, writerOf } from './adapter.js';
import { Lineage, nextStamps } from './lineage.js';

/** A `Store` of `varvedb/kv` is one. */
export interface OrderedStore {
  snapshot(): Readable & { release(): void };
  begin(): Writable & { commit(): void; rollback(): void };
}

/** One field's text, or a list of fields, each a string or a list of strings. */
export type Text = string | readonly (string | readonly string[])[];

export interface TextStoreOptions extends AnalysisOptions {
  /** Names the fields in their order, so that a query can say `title:word`. The names are not stored. */
  readonly fields?: readonly string[];
}

export interface TextStorePage {
  /** Each hit has its text, as a list of fields that are each a list of strings. */
  hits: (TextHit & { text: string[][] })[];
  /** How many texts match, whatever the limit and the offset. */
  total: number;
}

/** Searchable texts in a key-value store, under keys that start with `prefix`. Nothing else may use those keys. */
export class TextStore {
  readonly #store: OrderedStore;
  readonly #prefix: Buffer;
  readonly #options: AnalysisOptions;
  readonly #fields: readonly string[];
  readonly #lineage = new Lineage();
  #version: TextVersion = TEXT_FORMAT_VERSION;
  #index: TextIndex;

  /**
   * Writes nothing. Texts that are stored under the prefix must have been indexed with the same options.
   * @example
   * const notes = new TextStore(store, 'notes/', { language: 'english' });
   * notes.search('anything'); // => []
   */
  constructor(store: OrderedStore, prefix: Bytes, options: TextStoreOptions = {}) {
    refuseSurplus('TextStore', arguments, 3);
    checkPlace(store, prefix);
    checkOptionNames(options, ['language', 'weights', 'fields']);
    checkAnalysis(options);
    const { language, weights = [], fields = [] } = options;
    this.#fields = fieldNames(fields);
    this.#store = store;
    this.#prefix = Buffer.from(prefix);
    this.#options = { language, weights: [...weights] };
    this.#index = new TextIndex(this.#prefix, this.#options);
  }

  /**
   * In one commit, adds or replaces the text of each id. An undefined text removes its id.
   * @example
   * const notes = new TextStore(store, 'notes/');
   * notes.write([['first', 'Walking home'], ['second', undefined]]);
   * notes.search('home').length; // => 1
   */
  write(texts: Iterable<readonly [id: string, text: Text | undefined]>): void {
    refuseSurplus('write', arguments, 1);
    const given = readTexts(texts);
    const tx = this.#store.begin();
    try {
      let count = this.#open(tx);
      const changes = new Map<string, TextChange>();
      for (const [id, after] of given) {
        const before = this.#stored(tx, id);
        changes.set(id, { before, after });
        count += Number(after !== undefined) - Number(before !== undefined);
        if (after === undefined) tx.delete(this.#key(`t${id}`));
        else tx.put(this.#key(`t${id}`), JSON.stringify(after));
      }
      invariant(count >= 0, 'a text store removes no more texts than it counts');
      const stamps = nextStamps(tx.get(this.#key('g')));
      tx.put(this.#key('g'), stamps);
      tx.put(this.#key('m'), JSON.stringify([count, this.#settings()]));
      this.#index.write(writerOf(tx), changes);
      tx.commit();
      this.#lineage.follow(stamps);
    } finally {
      tx.rollback();
    }
  }

  /**
   * The texts that match, best first, with ties in id order.
   * @example
   * const notes = new TextStore(store, 'notes/', { language: 'english' });
   * notes.write([['first', 'Walking home']]);
   * notes.search('walks').map((hit) => hit.docId); // => ['first']
   */
  search(query: string, options: RankOptions = {}): TextHit[] {
    refuseSurplus('search', arguments, 2);
    checkOptionNames(options, RANK_OPTIONS);
    return this.#read((reader, documents) => this.#index.search(reader, query, documents, options));
  }

  /**
   * One page of hits with their texts, and the number of all matches.
   * @example
   * const notes = new TextStore(store, 'notes/');
   * notes.write([['first', 'Walking home'], ['second', 'Cycling home']]);
   * notes.searchPage('home', { limit: 1 }).total; // => 2
   */
  searchPage(query: string, options: RankOptions = {}): TextStorePage {
    refuseSurplus('searchPage', arguments, 2);
    checkOptionNames(options, RANK_OPTIONS);
    return this.#read((reader, documents) => {
      const { hits, total } = this.#index.searchPage(reader, query, documents, options);
      return {
        hits: hits.map((hit) => Object.assign(hit, { text: documents.textsOf(hit.docId) as string[][] })),
        total,
      };
    });
  }

  /**
   * The words that complete the last word of `prefix`, in lower case, by how many texts have them.
   * @example
   * const notes = new TextStore(store, 'notes/');
   * notes.write([['first', 'Walking to the café']]);
   * notes.suggest('caf'); // => ['café']
   */
  suggest(prefix: string, options: SuggestOptions = {}): string[] {
    refuseSurplus('suggest', arguments, 2);
    checkOptionNames(options, ['limit']);
    return this.#read((reader, documents) => this.#index.suggest(reader, prefix, documents, options));
  }

  [inspect.custom](): string {
    return `TextStore(${inspect(this.#prefix.toString())})`;
  }

  #read<T>(use: (reader: Reader, documents: Documents) => T): T {
    const snapshot = this.#store.snapshot();
    const textsOf = (id: string): Texts => {
      const texts = this.#stored(snapshot, id);
      if (texts === undefined) throw lost(`the text of ${inspect(id)}`);
      return texts;
    };
    try {
      return use(readerOf(snapshot), { count: this.#open(snapshot), textsOf, fields: this.#fields });
    } finally {
      snapshot.release();
    }
  }

  /** Makes the index fit the state that `source` reads, and gives the number of texts in that. */
  #open(source: Readable): number {
    const stored = source.get(this.#key('m'));
    const [count, settings] = stored === undefined ? [0, undefined] : JSON.parse(stored.toString());
    // Texts keep the format in which the first of them was indexed.
    const version: unknown = settings === undefined ? TEXT_FORMAT_VERSION : JSON.parse(settings)[0];
    checkTextFormat('The text store', version);
    const isDescendant = this.#lineage.follow(source.get(this.#key('g')));
    if (stored === undefined || !isDescendant || version !== this.#version) {
      this.#version = version;
      this.#index = new TextIndex(this.#prefix, { ...this.#options, version });
    }
    if (settings === undefined || settings === this.#settings()) return count;
    throw new VarveError(
      'IndexExists',
      `These texts were indexed with the format, language and weights ${settings}, not ${this.#settings()}.`,
    );
  }

  #settings(): string {
    return JSON.stringify([this.#version, this.#options.language ?? null, this.#options.weights]);
  }

  #stored(source: Readable, id: string): Texts | undefined {
    const stored = source.get(this.#key(`t${id}`));
    return stored && JSON.parse(stored.toString());
  }

  #key(rest: string): Buffer {
    return Buffer.concat([this.#prefix, Buffer.from(rest)]);
  }
}

function checkPlace(store: OrderedStore, prefix: Bytes): void {
  if (typeof store?.snapshot !== 'function' || typeof store.begin !== 'function') {
    const given = inspect(store, { depth: 0 });
    throw new VarveError('InvalidArgument', `A TextStore needs what Store.open of varvedb/kv gives, not ${given}.`);
  }
  if (typeof prefix === 'string' || types.isUint8Array(prefix)) return;
  throw new VarveError('InvalidArgument', `The prefix must be a string or bytes, not ${inspect(prefix)}.`);
}

function fieldNames(fields: readonly string[]): string[] {
  if (Array.isArray(fields) && fields.every((name) => typeof name === 'string' && name !== '')) return [...fields];
  throw new VarveError('InvalidArgument', `The option fields must be a list of names, not ${inspect(fields)}.`);
}

function readTexts(pairs: Iterable<readonly [string, Text | undefined]>): Map<string, Texts | undefined> {
  const refusal = (given: unknown): VarveError =>
    new VarveError('InvalidArgument', `write takes a list of [id, text] pairs, and cannot use ${inspect(given)}.`);
  if (typeof pairs?.[Symbol.iterator] !== 'function') throw refusal(pairs);
  const texts = new Map<string, Texts | undefined>();
  for (const pair of pairs) {
    // A string would be taken apart into an id and a text of one character each.
    if (!Array.isArray(pair) || pair.length > 2) throw refusal(pair);
    texts.set(checkId(pair[0]), pair[1] === undefined ? undefined : fieldsOf(pair[1]));
  }
  return texts;
}

function checkId(id: string): string {
  if (typeof id === 'string' && !/\p{Surrogate}/u.test(id)) return id;
  throw new VarveError('InvalidDocumentId', `An id must be a well-formed string, not ${inspect(id)}.`);
}

function fieldsOf(text: Text): Texts {
  const fields = [text].flat().map((field) => [field].flat());
  if (fields.flat().every((string) => typeof string === 'string')) return fields;
  throw new VarveError('InvalidArgument', `A text must be made of strings, and ${inspect(text)} is not.`);
}
