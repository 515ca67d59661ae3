import type { ByteReader, Reader } from '#kv';
import type { Analyser } from '../analysis/analyser.js';
import { NO_TERM } from '../analysis/term-table.js';
import type { Score } from './block.js';
import { PostingsCursor } from './cursor.js';
import { readNumber } from './entry.js';
import { IdCache } from './id-pages.js';
import type { Keys } from './keys.js';
import { type Overlay, type Uncommitted, overlayOf } from './overlay.js';
import { type Positions, Postings } from './postings.js';
import { type Run, RunCache } from './run.js';
import { type Progress, type RunExtent, type State, isMerged, readState } from './state.js';
import { groupOfText } from './term-group.js';
import { readHead } from './term-list.js';
import { lost, readValue } from './values.js';

/** What one handle remembers of an index between calls. All of it holds in every committed state. */
export class Caches {
  readonly runs: RunCache = new RunCache();
  readonly ids: IdCache = new IdCache();
}

/** A run as far as one state has it. */
export interface Layer {
  readonly run: Run;
  readonly chunkCount: number;
  readonly hasRemovals: boolean;
  /** What is merged already is read from the lists. */
  readonly progress: Progress | undefined;
}

/** An index as one search sees it: the term lists, the runs, and changes that are not yet committed. */
export class IndexView {
  totalLength: number;
  readonly reader: Reader;
  readonly keys: Keys;
  readonly state: State;
  /** The oldest comes first. */
  readonly layers: Layer[] = [];
  readonly #ids: IdCache;
  #overlay: Overlay | undefined;

  constructor(reader: Reader, keys: Keys, { runs, ids }: Caches) {
    const { run, merging, totalLength } = (this.state = readState(reader, keys));
    this.reader = reader;
    this.keys = keys;
    this.totalLength = totalLength;
    this.#ids = ids;
    runs.dropBefore((merging ?? run).firstChunk);
    const add = (extent: RunExtent, progress?: Progress): void => {
      const chunkCount = extent.nextChunk - extent.firstChunk;
      if (chunkCount === 0) return;
      this.layers.push({ run: runs.of(reader, keys, extent), chunkCount, hasRemovals: extent.removals > 0, progress });
    };
    if (merging !== undefined) add(merging, merging);
    add(run);
  }

  overlay(uncommitted: Uncommitted, analyser: Analyser): void {
    this.#overlay = overlayOf(this.reader, this.keys, analyser, uncommitted, this.state.nextNumber);
    const { run, lengthChange } = this.#overlay;
    this.layers.push({ run, chunkCount: run.chunkCount, hasRemovals: run.removedIn.size > 0, progress: undefined });
    this.totalLength += lengthChange;
  }

  get hasRemovals(): boolean {
    return this.layers.some((layer) => layer.hasRemovals);
  }

  /** Cursors still yield the documents that were replaced or removed since the last merge. */
  isRemoved(number: number): boolean {
    for (const { run, chunkCount, hasRemovals } of this.layers) {
      if (hasRemovals && (run.removedIn.get(number) ?? Infinity) < chunkCount) return true;
    }
    return false;
  }

  /** The reader holds until the next call into the engine. */
  headOf(term: string): ByteReader | undefined {
    return readValue(this.reader, this.keys.head(term));
  }

  /** `scorer` is told how many documents have the term. */
  open(
    term: string,
    head: ByteReader | undefined,
    positions: Positions,
    scorer: (documents: number) => Score,
  ): PostingsCursor {
    const { reader, keys } = this;
    const newest = Postings.take(positions);
    const inBlocks = readHead(head, newest);
    const removedCount = this.collect(term, newest);
    const documents = inBlocks + newest.count - removedCount;
    const blocks =
      inBlocks > 0
        ? { cursor: reader.cursor(keys.blocksOf(term)), keyOf: (number: number) => keys.block(term, number) }
        : undefined;
    return new PostingsCursor(blocks, newest, documents, scorer(documents));
  }

  /** Appends the postings that are in no list yet, and gives the number of documents that lost the term. */
  collect(term: string, gained: Postings): number {
    if (this.layers.length === 0) return 0;
    const byte = groupOfText(term, this.keys.version);
    const removed: number[] = [];
    for (const { run, chunkCount, progress } of this.layers) {
      if (progress !== undefined && isMerged(progress, byte, Infinity)) continue;
      const group = run.group(byte);
      const found = group?.table.find(term) ?? NO_TERM;
      if (progress === undefined || !isMerged(progress, byte, found))
        group?.collect(found, gained, removed, chunkCount);
    }
    return removed.length;
  }

  /** No more documents than this have lost the term and are still in its list. */
  mostRemovalsOf(term: string): number {
    let removals = 0;
    for (const { run, hasRemovals } of this.layers) {
      const group = hasRemovals ? run.group(groupOfText(term, this.keys.version)) : undefined;
      const found = group?.table.find(term) ?? NO_TERM;
      if (group !== undefined && found !== NO_TERM) removals += group.removalsOf(found);
    }
    return removals;
  }

  idOf(number: number): string {
    const { layers } = this;
    for (let i = layers.length - 1; i >= 0; i--) {
      const { run } = layers[i];
      if (number < run.firstNumber) continue;
      if (number >= run.nextNumber) throw lost(`the id of its document ${number}`);
      return run.idOf(number);
    }
    return this.#ids.idOf(this.reader, this.keys, number);
  }

  numbersOf(ids: ReadonlySet<string>): Set<number> {
    const numbers = new Set<number>();
    for (const id of ids) {
      const number = this.#overlay?.numberOf(id) ?? readNumber(this.reader, this.keys, id);
      if (number !== undefined) numbers.add(number);
    }
    return numbers;
  }
}
