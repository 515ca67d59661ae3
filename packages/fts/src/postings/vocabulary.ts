import { ByteReader, ByteWriter, type Cursor } from '#kv';
import { STEM_MARK } from '../analysis/token.js';
import { HEADS, forEachKey } from './keys.js';
import { Lexicon } from './lexicon.js';
import { Postings, positionsOf } from './postings.js';
import { groupOfText } from './term-group.js';
import type { IndexView } from './view.js';

/** A larger lexicon is built for each search, so that what a handle keeps stays near 50 MB. */
const MAX_KEPT_WORDS = 1_000_000;

/** Keeps the words of the lists between searches for typos, until the next merge starts or ends. */
export class LexiconCache {
  #kept: { generation: string; lexicon: Lexicon } | undefined;

  of(view: IndexView): Lexicon {
    // While a merge is under way, the words that it brings to the lists are found in its run.
    const generation = `${view.state.merging?.firstChunk} ${view.state.run.firstChunk}`;
    if (this.#kept?.generation === generation) return this.#kept.lexicon;
    const lexicon = new Lexicon();
    forEachHead(view, '', (word) => lexicon.add(word));
    this.#kept = lexicon.size <= MAX_KEPT_WORDS ? { generation, lexicon } : undefined;
    return lexicon;
  }
}

/**
 * The words, not the stems, that some document has. Lists of them are sorted, so that no sum of scores depends on where
 * they are stored.
 */
export class Vocabulary {
  readonly #view: IndexView;
  readonly #lexicons: LexiconCache;
  /** By word, where the size and the bytes of its head lie in `#heads`. A pattern stands for thousands of words, too many to look up again. */
  readonly #headStarts = new Map<string, number>();
  #heads: ByteWriter | undefined;

  constructor(view: IndexView, lexicons: LexiconCache) {
    this.#view = view;
    this.#lexicons = lexicons;
  }

  /** The words that start with `prefix` and that `accepts` takes. */
  startingWith(prefix: string, accepts: (word: string) => boolean = () => true): string[] {
    const view = this.#view;
    const heads = (this.#heads ??= new ByteWriter());
    const starts = this.#headStarts;
    const words: string[] = [];
    // A word that starts here or later was found by this call.
    const firstStart = heads.length;
    forEachHead(view, prefix, (word, { valueBytes, valueStart, valueEnd }) => {
      if (!accepts(word)) return;
      words.push(word);
      starts.set(word, heads.length);
      heads.varint(valueEnd - valueStart);
      heads.append(valueBytes, valueStart, valueEnd - valueStart);
    });
    const prefixBytes = Buffer.from(prefix);
    for (const { run, chunkCount } of view.layers) {
      for (const group of prefix === '' ? run.allGroups() : [run.group(groupOfText(prefix, run.version))]) {
        if (group === undefined) continue;
        for (const term of group.table.startingWith(prefixBytes)) {
          const word = group.table.textOf(term);
          if (word[0] === STEM_MARK || group.firstChunkOf(term) >= chunkCount) continue;
          if ((starts.get(word) ?? -1) >= firstStart || !accepts(word)) continue;
          words.push(word);
          starts.set(word, heads.length);
          heads.varint(0);
        }
      }
    }
    return (view.hasRemovals ? words.filter((word) => this.has(word)) : words).sort();
  }

  /** The words that `accepts` takes. It must take none that is more than `maxEdits` from `word`. */
  near(word: string, maxEdits: number, accepts: (other: string) => boolean): string[] {
    const view = this.#view;
    const words = new Set<string>();
    for (const lexicon of [this.#lexicons.of(view), ...view.layers.map(({ run }) => run.lexicon())]) {
      lexicon.forEachNear(word, maxEdits, (other) => accepts(other) && words.add(other));
    }
    return [...words].filter((other) => this.has(other)).sort();
  }

  /** The reader holds until the next call into the engine, or into this. */
  headOf(term: string): ByteReader | undefined {
    const start = this.#headStarts.get(term);
    if (start === undefined || this.#heads === undefined) return this.#view.headOf(term);
    const input = new ByteReader(this.#heads.region.bytes, start);
    const size = input.varint();
    return size === 0 ? undefined : new ByteReader(input.bytes, input.position, input.position + size);
  }

  /** Whether any document has the term. That is usually plain without reading its recent postings. */
  has(term: string): boolean {
    return this.#listedCountOf(term) > this.#view.mostRemovalsOf(term) || this.documentsWith(term) > 0;
  }

  documentsWith(word: string): number {
    const listed = this.#listedCountOf(word);
    const gained = Postings.take(positionsOf(this.#view.keys.version, { areWanted: false }));
    const removedCount = this.#view.collect(word, gained);
    const documents = listed + gained.count - removedCount;
    gained.recycle();
    return documents;
  }

  #listedCountOf(term: string): number {
    const head = this.headOf(term);
    return head === undefined ? 0 : head.varint() + head.varint();
  }
}

function forEachHead({ reader, keys }: IndexView, prefix: string, visit: (word: string, head: Cursor) => void): void {
  const { lower, upper } = keys.section(HEADS, prefix);
  const pastStems = keys.section(HEADS, STEM_MARK).upper;
  forEachKey(reader, { lower: prefix === '' ? pastStems : lower, upper }, (head) => visit(keys.textAt(head), head));
}
