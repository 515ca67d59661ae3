import type { ByteReader, Reader } from '#kv';
import { type Analyser, STEM_MARK } from '../analysis/analyser.js';
import type { Score } from './block.js';
import type { TextChanges } from './chunk.js';
import { PostingsCursor } from './cursor.js';
import { readNumber } from './entry.js';
import type { IdCache } from './id-pages.js';
import { HEADS, type Keys, forEachKey } from './keys.js';
import { overlayOf } from './overlay.js';
import { Postings } from './postings.js';
import type { Run, RunCache } from './run.js';
import { type State, readState } from './state.js';
import { readHead } from './term-list.js';
import { inputOf, readValue } from './values.js';

/** An index as one search sees it: the term lists, the run, and changes that are not yet committed. */
export class IndexView {
  totalLength: number;
  private readonly reader: Reader;
  private readonly keys: Keys;
  private readonly ids: IdCache;
  private readonly state: State;
  private readonly run: Run;
  private readonly chunkCount: number;
  private uncommitted: Run | undefined;

  constructor(reader: Reader, keys: Keys, runs: RunCache, ids: IdCache) {
    const state = (this.state = readState(reader, keys));
    this.reader = reader;
    this.keys = keys;
    this.ids = ids;
    this.run = runs.of(reader, keys, state);
    this.chunkCount = state.nextChunk - state.firstChunk;
    this.totalLength = state.totalLength;
  }

  overlay(changes: TextChanges, analyser: Analyser): void {
    const { run, lengthChange } = overlayOf(this.reader, this.keys, analyser, changes, this.state.nextNumber);
    this.uncommitted = run;
    this.totalLength += lengthChange;
  }

  /** Cursors still yield the documents that were replaced or removed since the last merge. */
  isRemoved(number: number): boolean {
    if (this.state.runRemovals > 0 && (this.run.removedIn.get(number) ?? Infinity) < this.chunkCount) return true;
    return this.uncommitted?.removedIn.has(number) ?? false;
  }

  /** `scorer` is told how many documents have the term. */
  open(term: string, scorer: (documents: number) => Score): PostingsCursor {
    const { reader, keys } = this;
    const newest = Postings.take();
    const inBlocks = readHead(readValue(reader, keys.head(term)), newest);
    const removedCount = this.collect(term, newest);
    const documents = inBlocks + newest.count - removedCount;
    const blocks = inBlocks > 0 ? reader.cursor(keys.blocksOf(term)) : undefined;
    return new PostingsCursor(blocks, newest, documents, scorer(documents));
  }

  /**
   * The words, not the stems, that some document has, that start with `prefix` and that `accepts` takes. They are
   * sorted, so that no sum of scores depends on where they are stored.
   */
  words(prefix: string, accepts: (word: string) => boolean): string[] {
    const { keys } = this;
    const words = new Set<string>();
    const gained = new Postings();
    const consider = (word: string, head?: ByteReader): void => {
      const listed = head ? head.varint() + head.varint() : 0;
      const removedCount = this.collect(word, gained.clear());
      if (listed + gained.count > removedCount) words.add(word);
    };
    const { lower, upper } = keys.section(HEADS, prefix);
    const pastStems = keys.section(HEADS, STEM_MARK).upper;
    forEachKey(this.reader, { lower: prefix === '' ? pastStems : lower, upper }, (cursor) => {
      const word = keys.textAt(cursor);
      if (accepts(word)) consider(word, inputOf(cursor));
    });
    for (const run of [this.run, this.uncommitted]) {
      for (const group of prefix === '' ? (run?.allGroups() ?? []) : [run?.groupFor(prefix)]) {
        for (const word of group?.table.startingWith(prefix) ?? []) {
          if (word[0] !== STEM_MARK && accepts(word) && !words.has(word)) consider(word);
        }
      }
    }
    return [...words].sort();
  }

  idOf(number: number): string {
    const { runStart, nextNumber } = this.state;
    if (number < runStart) return this.ids.idOf(this.reader, this.keys, number);
    return (number < nextNumber ? this.run : this.uncommitted!).idOf(number);
  }

  numbersOf(ids: ReadonlySet<string>): Set<number> {
    const { uncommitted } = this;
    const numbers = new Set<number>();
    for (const id of ids) {
      const number = readNumber(this.reader, this.keys, id);
      if (number !== undefined) numbers.add(number);
    }
    if (uncommitted === undefined) return numbers;
    for (let number = uncommitted.firstNumber; number < uncommitted.nextNumber; number++) {
      if (ids.has(uncommitted.idOf(number))) numbers.add(number);
    }
    return numbers;
  }

  /** Appends the postings that are in no list yet, and gives the number of documents that lost the term. */
  private collect(term: string, gained: Postings): number {
    const removed: number[] = [];
    const stored = this.run.groupFor(term);
    stored?.collect(stored.table.find(term), gained, removed, this.chunkCount);
    const own = this.uncommitted?.groupFor(term);
    own?.collect(own.table.find(term), gained, removed);
    return removed.length;
  }
}
