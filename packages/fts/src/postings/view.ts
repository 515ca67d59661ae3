import type { Reader } from '../../../kv/src/index.js';
import { type Analyser, STEM_MARK, type TermCounts, type Texts } from '../analysis/analyser.js';
import type { Score } from './block.js';
import type { Changes } from './commit.js';
import { PostingsCursor } from './cursor.js';
import { readEntry, readId, readNumber } from './entry.js';
import { HEADS, type Keys, forEachKey } from './keys.js';
import { STRIDE } from './postings.js';
import { Run, type RunCache } from './run.js';
import { readState } from './state.js';
import { decodeHead } from './term-list.js';
import { inputOf, readValue } from './values.js';

/** Spares a transaction that searches often from analysing its own writes each time. */
const analysed = new WeakMap<Texts, TermCounts>();

/** An index as one search sees it: the term lists, the run, and changes that are not yet committed. */
export class IndexView {
  totalLength: number;
  /** Documents that the changes replace or remove. Cursors still yield them. */
  readonly removed: Set<number> = new Set();
  private readonly reader: Reader;
  private readonly keys: Keys;
  private readonly run: Run;
  private readonly removedByTerm = new Map<string, number>();
  private readonly added = new Run();
  private readonly addedIds: string[] = [];
  private readonly firstAdded: number;

  constructor(reader: Reader, keys: Keys, runs: RunCache) {
    const state = readState(reader, keys);
    this.reader = reader;
    this.keys = keys;
    this.run = runs.of(reader, keys, state);
    this.totalLength = state.totalLength;
    this.firstAdded = state.nextNumber;
  }

  overlay(changes: Changes, analyser: Analyser): void {
    for (const [id, { texts, isNew }] of changes) {
      if (!isNew) this.hide(id);
      if (texts === undefined) continue;
      const counts = analysed.get(texts) ?? analyser.count(texts);
      analysed.set(texts, counts);
      this.added.add(this.firstAdded + this.addedIds.length, counts);
      this.addedIds.push(id);
      this.totalLength += counts.length;
    }
  }

  /** `scorer` is told how many documents have the term. */
  open(term: string, scorer: (documents: number) => Score): PostingsCursor {
    const { reader, keys } = this;
    const { count, tail } = decodeHead(readValue(reader, keys.head(term)));
    const newest = tail.concat(this.run.postings.get(term) ?? [], this.added.postings.get(term) ?? []);
    const blocks = count > tail.length / STRIDE ? reader.cursor(keys.blocksOf(term)) : undefined;
    return new PostingsCursor(blocks, newest, scorer(this.countOf(term, count)));
  }

  /** The words, not the stems, that some document has, that start with `prefix` and that `accepts` takes. */
  words(prefix: string, accepts: (word: string) => boolean): Set<string> {
    const { keys } = this;
    const words = new Set<string>();
    const { lower, upper } = keys.section(HEADS, prefix);
    const pastStems = keys.section(HEADS, STEM_MARK).upper;
    forEachKey(this.reader, { lower: prefix === '' ? pastStems : lower, upper }, (cursor) => {
      const word = keys.textAt(cursor);
      if (accepts(word) && this.countOf(word, inputOf(cursor).varint()) > 0) words.add(word);
    });
    for (const { postings } of [this.run, this.added]) {
      for (const word of postings.keys()) {
        if (word[0] !== STEM_MARK && word.startsWith(prefix) && accepts(word) && this.countOf(word, 0) > 0) {
          words.add(word);
        }
      }
    }
    return words;
  }

  idOf(number: number): string {
    return number < this.firstAdded ? readId(this.reader, this.keys, number) : this.addedIds[number - this.firstAdded];
  }

  numbersOf(ids: ReadonlySet<string>): Set<number> {
    const numbers = new Set<number>();
    for (const id of ids) {
      const number = readNumber(this.reader, this.keys, id);
      if (number !== undefined) numbers.add(number);
    }
    this.addedIds.forEach((id, i) => ids.has(id) && numbers.add(this.firstAdded + i));
    return numbers;
  }

  private countOf(term: string, listed: number): number {
    const unlisted = (this.run.postings.get(term)?.length ?? 0) + (this.added.postings.get(term)?.length ?? 0);
    return listed + unlisted / STRIDE - (this.removedByTerm.get(term) ?? 0);
  }

  private hide(id: string): void {
    const number = readNumber(this.reader, this.keys, id);
    if (number === undefined) return;
    const { length, frequencies } = readEntry(this.reader, this.keys, number);
    this.removed.add(number);
    this.totalLength -= length;
    for (const term of frequencies.keys()) this.removedByTerm.set(term, (this.removedByTerm.get(term) ?? 0) + 1);
  }
}
