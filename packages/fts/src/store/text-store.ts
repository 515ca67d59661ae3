import { inspect } from 'node:util';
import { type Bytes, VarveError, checkOptionNames } from '#kv';
import type { Texts } from '../analysis/analyser.js';
import { type AnalysisOptions, RANK_OPTIONS, type RankOptions } from '../options.js';
import type { Change } from '../postings/chunk.js';
import { TEXT_FORMAT_VERSION, checkTextFormat } from '../format.js';
import { type TextHit, TextIndex } from '../text-index.js';
import { type Readable, type Writable, readerOf, writerOf } from './adapter.js';

/** A `Store` of `varvedb/kv` is one. */
export interface OrderedStore {
  snapshot(): Readable & { release(): void };
  begin(): Writable & { commit(): void; rollback(): void };
}

/** One field's text, or a list of fields, each a string or a list of strings. */
export type Text = string | readonly (string | readonly string[])[];

/** Searchable texts in a key-value store, under keys that start with `prefix`. Nothing else may use those keys. */
export class TextStore {
  private readonly store: OrderedStore;
  private readonly prefix: Buffer;
  private readonly options: AnalysisOptions;
  private index: TextIndex;
  private readonly settings: string;

  constructor(store: OrderedStore, prefix: Bytes, options: AnalysisOptions = {}) {
    checkOptionNames(options, ['language', 'weights']);
    this.store = store;
    this.prefix = Buffer.from(prefix);
    this.index = new TextIndex(this.prefix, options);
    this.options = { ...options };
    this.settings = JSON.stringify([TEXT_FORMAT_VERSION, options.language ?? null, options.weights ?? []]);
  }

  /** In one commit, adds or replaces the text of each id. An undefined text removes its id. */
  write(texts: Iterable<readonly [id: string, text: Text | undefined]>): void {
    const given = new Map<string, Texts | undefined>();
    for (const [id, text] of texts) given.set(checkId(id), text === undefined ? text : textsOf(text));
    const tx = this.store.begin();
    try {
      let count = this.count(tx);
      const changes = new Map<string, Change>();
      for (const [id, after] of given) {
        const before = this.stored(tx, id);
        changes.set(id, { before, after });
        count += Number(after !== undefined) - Number(before !== undefined);
        if (after === undefined) tx.delete(this.key(`t${id}`));
        else tx.put(this.key(`t${id}`), JSON.stringify(after));
      }
      tx.put(this.key('m'), JSON.stringify([count, this.settings]));
      this.index.write(writerOf(tx), changes);
      tx.commit();
    } finally {
      tx.rollback();
    }
  }

  /** Best first, ties by id. */
  search(query: string, options: RankOptions = {}): TextHit[] {
    checkOptionNames(options, RANK_OPTIONS);
    const snapshot = this.store.snapshot();
    try {
      const stored = (id: string): Texts => this.stored(snapshot, id)!;
      const count = this.count(snapshot);
      return this.index.search(readerOf(snapshot), query, { count, textsOf: stored }, options);
    } finally {
      snapshot.release();
    }
  }

  private count(source: Readable): number {
    const stored = source.get(this.key('m'));
    if (stored === undefined) {
      // The keys may have been deleted, and what the index remembers of them must go too.
      this.index = new TextIndex(this.prefix, this.options);
      return 0;
    }
    const [count, settings] = JSON.parse(stored.toString());
    if (settings === this.settings) return count;
    checkTextFormat('The text store', JSON.parse(settings)[0]);
    throw new VarveError(
      'IndexExists',
      `These texts were indexed with the format, language and weights ${settings}, not ${this.settings}.`,
    );
  }

  private stored(source: Readable, id: string): Texts | undefined {
    const stored = source.get(this.key(`t${id}`));
    return stored && JSON.parse(stored.toString());
  }

  private key(rest: string): Buffer {
    return Buffer.concat([this.prefix, Buffer.from(rest)]);
  }
}

function checkId(id: string): string {
  if (typeof id === 'string' && !/\p{Surrogate}/u.test(id)) return id;
  throw new VarveError('InvalidDocumentId', `An id must be a well-formed string, not ${inspect(id)}.`);
}

function textsOf(text: Text): Texts {
  const fields = [text].flat().map((field) => [field].flat());
  if (fields.flat().every((string) => typeof string === 'string')) return fields;
  throw new VarveError('InvalidArgument', `A text must be made of strings, and ${inspect(text)} is not.`);
}
