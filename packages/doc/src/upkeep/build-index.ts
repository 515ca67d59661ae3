import type { Cursor } from '#kv';
import { readCount } from '../catalog/counts.js';
import { withIndexes } from '../catalog/definition.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { Index, IndexDeclaration, IndexWriter } from '../index/contract.js';
import { IndexedFields } from '../index/indexed-fields.js';
import type { Connection } from '../session/connection.js';
import type { Session } from '../session/session.js';
import { markFinished, markUnfinished, withSweeping } from './unfinished.js';
import { inheritRank } from '../catalog/creation-order.js';

export interface BuildProgress {
  /** Documents indexed so far. */
  done: number;
  total: number;
}

type ProgressListener = (progress: BuildProgress) => void;

/** A chunk, after each of which progress is reported, is at most this much of the collection. */
const CHUNK_BYTES = 2 * 1024 * 1024;
/** The engine sorts the keys of a commit, and takes many at once much faster than few. */
const COMMIT_BYTES = 1536 * 1024;

/** Fills an index in steps of one commit each, of which only the last names it in the catalog, in place of any of its name. */
export class IndexBuild {
  readonly #connection: Connection;
  readonly #collectionName: string;
  readonly #declaration: IndexDeclaration;
  readonly #progress: BuildProgress = { done: 0, total: 0 };
  #index: Index | undefined;
  #nextKey: Buffer | undefined;

  constructor(connection: Connection, collectionName: string, declaration: IndexDeclaration) {
    this.#connection = connection;
    this.#collectionName = collectionName;
    this.#declaration = declaration;
  }

  /** The caller holds the commit lock throughout. A throw from `onProgress` cancels the build. */
  run(onProgress?: ProgressListener): void {
    const connection = this.#connection;
    withSweeping(connection, () => {
      try {
        for (let isDone = false; !isDone;) isDone = connection.write((session) => this.#step(session, onProgress));
      } catch (error) {
        // If nothing was committed, another process may take the same id for another index.
        if (this.#index !== undefined) connection.catalog.forget(this.#index.definition.id);
        throw error;
      }
    });
  }

  #step(session: Session, onProgress: ProgressListener | undefined): boolean {
    const { draft, tx } = session;
    const collection = draft.imply(this.#collectionName);
    const isFirst = this.#index === undefined;
    const index = (this.#index ??= this.#begin(session, collection));
    const fields = new IndexedFields(collection.codec, [index]);
    const writer = session.buildWriter(index);
    const start = tx.savepoint();
    const cursor = tx.cursor({ lower: this.#nextKey ?? collection.prefix, upper: collection.end });
    let isDone: boolean;
    try {
      isDone = !cursor.next();
      // The first commit is short, so that an index that the documents do not allow mostly fails at once.
      do {
        isDone ||= this.#addChunk(cursor, collection, fields, writer);
        onProgress?.({ ...this.#progress });
      } while (!isDone && !isFirst && hasRoom(tx.savepoint() - start));
      if (!isDone) this.#nextKey = cursor.key();
    } finally {
      cursor.close();
    }
    if (isDone) publish(session, collection, index);
    if (isDone && !isFirst) markFinished(tx, index.definition.id);
    if (isFirst && !isDone) markUnfinished(tx, index.definition.id);
    return isDone;
  }

  #begin({ draft, tx }: Session, collection: OpenCollection): Index {
    const { kind, definition } = this.#declaration;
    this.#progress.total = readCount(tx, collection);
    return this.#connection.catalog.index({ kind, definition: { id: draft.newSpace(), ...definition } });
  }

  /** Starts at the document under the cursor, and leaves it on the next. Returns true at the end of the collection. */
  #addChunk(cursor: Cursor, collection: OpenCollection, fields: IndexedFields, writer: IndexWriter): boolean {
    const { buildChunkDocuments } = this.#connection.engine.settings.tuning;
    for (let documents = 0, bytes = 0; documents < buildChunkDocuments && bytes < CHUNK_BYTES; documents++) {
      const id = collection.idAt(cursor);
      bytes += cursor.valueEnd - cursor.valueStart;
      writer.change(id, undefined, fields.of(id, cursor));
      this.#progress.done++;
      if (!cursor.next()) return true;
    }
    return false;
  }
}

/** A writer that has written nothing may be holding its changes in memory, and so takes only one chunk to a commit. */
function hasRoom(writtenBytes: number): boolean {
  return writtenBytes > 0 && writtenBytes < COMMIT_BYTES;
}

function publish({ draft, tx }: Session, collection: OpenCollection, index: Index): void {
  const { indexes, definition, name } = collection;
  const replaced = collection.indexNamed(index.definition.name);
  if (replaced !== undefined) {
    inheritRank(tx, replaced, index);
    draft.dropSpace(replaced.definition.id);
  }
  draft.redefine(
    name,
    withIndexes(definition, replaced ? indexes.with(indexes.indexOf(replaced), index) : [...indexes, index]),
  );
}
