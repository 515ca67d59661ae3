// The two ways in which a build brings the stored documents into an index, one commit at a time.
import type { Cursor, Reader } from '#kv';
import { readCount } from '../catalog/counts.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { Index, IndexBuilder } from '../index/contract.js';
import { IndexedFields } from '../index/indexed-fields.js';
import type { Connection } from '../session/connection.js';
import type { Session } from '../session/session.js';
import type { ProgressListener } from './build-index.js';

export interface Filling {
  /** Writes the next commit's share, and tells whether that was the last. */
  step(session: Session): boolean;
}

/** A chunk, after each of which progress is reported, is at most this much of the collection. */
const CHUNK_BYTES = 2 * 1024 * 1024;
/** Entries are sorted in runs of a memtable's size, within these limits. */
const [MIN_RUN_BYTES, MAX_RUN_BYTES] = [1024, 32 * 1024 * 1024];
/** The first documents may have smaller entries than the rest. */
const HEADROOM = 1.25;
const COMMITS_PER_RUN = 32;
const MIN_COMMIT_BYTES = 256;

/** Nothing else may write to the collection until the last step. */
export function fillingOf(
  connection: Connection,
  collection: OpenCollection,
  index: Index,
  onProgress: ProgressListener | undefined,
): Filling {
  const { engine } = connection;
  const total = readCount(engine.latest(), collection);
  const chunks = new Chunks(collection, engine.settings.tuning.buildChunkDocuments, total, onProgress);
  const builder = index.builder?.(collection);
  if (builder !== undefined) return new SortedFilling(connection, index, builder, chunks);
  const fields = new IndexedFields(collection.codec, [index]);
  return {
    // A writer may hold its changes in memory, and so takes one chunk to a commit.
    step(session) {
      const writer = session.buildWriter(index);
      chunks.readNext(session.tx, (document) => {
        const id = collection.idAt(document);
        writer.change(id, undefined, fields.of(id, document));
        return true;
      });
      return chunks.isAtEnd;
    },
  };
}

/** Reads until a run is full, and then writes that out over several commits. */
class SortedFilling implements Filling {
  readonly #connection: Connection;
  readonly #index: Index;
  readonly #builder: IndexBuilder;
  readonly #chunks: Chunks;
  readonly #runBytes: number;
  #isFirstRun = true;
  #isRunWritten = true;

  constructor(connection: Connection, index: Index, builder: IndexBuilder, chunks: Chunks) {
    this.#connection = connection;
    this.#index = index;
    this.#builder = builder;
    this.#chunks = chunks;
    this.#runBytes = Math.min(Math.max(connection.engine.settings.memtableSize, MIN_RUN_BYTES), MAX_RUN_BYTES);
  }

  step(session: Session): boolean {
    // At each commit, the index's writer stores what the entries have shown about its fields.
    session.buildWriter(this.#index);
    const committed = this.#connection.engine.latest();
    if (this.#isRunWritten) this.#readRun(committed);
    const commitBytes = Math.max(this.#runBytes / COMMITS_PER_RUN, MIN_COMMIT_BYTES);
    this.#isRunWritten = this.#builder.write(session.tx, committed, commitBytes);
    return this.#isRunWritten && this.#chunks.isAtEnd;
  }

  #readRun(committed: Reader): void {
    const builder = this.#builder;
    const runBytes = this.#runBytes;
    const add = (document: Cursor): boolean => {
      builder.add(document);
      return builder.sizeBytes < runBytes;
    };
    // The first run is short, so that an index that the documents do not allow mostly fails at once.
    do this.#chunks.readNext(committed, add);
    while (!this.#isFirstRun && !this.#chunks.isAtEnd && builder.sizeBytes < runBytes);
    if (this.#isFirstRun && !this.#chunks.isAtEnd) {
      builder.expect(HEADROOM * Math.min(1 / this.#chunks.shareRead, runBytes / builder.sizeBytes));
    }
    this.#isFirstRun = false;
  }
}

/** A collection's documents in id order, some at a time. */
class Chunks {
  isAtEnd = false;
  readonly #collection: OpenCollection;
  readonly #maxDocuments: number;
  readonly #total: number;
  readonly #onProgress: ProgressListener | undefined;
  #nextKey: Buffer;
  #documentCount = 0;

  constructor(
    collection: OpenCollection,
    maxDocuments: number,
    total: number,
    onProgress: ProgressListener | undefined,
  ) {
    this.#collection = collection;
    this.#maxDocuments = maxDocuments;
    this.#total = total;
    this.#onProgress = onProgress;
    this.#nextKey = collection.prefix;
  }

  get shareRead(): number {
    return this.#documentCount / this.#total;
  }

  /** `visit` returns false to end the chunk early. */
  readNext(reader: Reader, visit: (document: Cursor) => boolean): void {
    const cursor = reader.cursor({ lower: this.#nextKey, upper: this.#collection.end });
    try {
      const lastCount = this.#documentCount + this.#maxDocuments;
      let hasNext = cursor.next();
      for (let bytes = 0, hasRoom = true; hasNext && hasRoom; hasNext = cursor.next()) {
        bytes += cursor.valueEnd - cursor.valueStart;
        this.#documentCount++;
        hasRoom = visit(cursor) && this.#documentCount < lastCount && bytes < CHUNK_BYTES;
      }
      if (hasNext) this.#nextKey = cursor.key();
      else this.isAtEnd = true;
    } finally {
      cursor.close();
    }
    this.#onProgress?.({ done: this.#documentCount, total: this.#total });
  }
}
