import { keyAfter } from '#kv';
import { readCount } from '../catalog/counts.js';
import { withIndexes } from '../catalog/definition.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { Index, IndexDeclaration } from '../index/contract.js';
import { IndexedFields } from '../index/indexed-fields.js';
import type { Connection } from '../session/connection.js';
import type { Session } from '../session/session.js';
import { markFinished, markUnfinished, withSweeping } from './unfinished.js';

export interface BuildProgress {
  /** Documents indexed so far. */
  done: number;
  total: number;
}

type ProgressListener = (progress: BuildProgress) => void;

/** One commit of a build takes at most this much of the collection, which bounds its memory. */
const CHUNK_BYTES = 2 * 1024 * 1024;

/** Fills an index in steps of one commit each, of which only the last names it in the catalog. */
export class IndexBuild {
  readonly #connection: Connection;
  readonly #collectionName: string;
  readonly #declaration: IndexDeclaration;
  readonly #progress: BuildProgress = { done: 0, total: 0 };
  #index: Index | undefined;
  #lastKey: Buffer | undefined;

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
    const isDone = this.#indexChunk(session, collection, index);
    onProgress?.({ ...this.#progress });
    if (isDone) draft.redefine(collection.name, withIndexes(collection.definition, [...collection.indexes, index]));
    if (isDone && !isFirst) markFinished(tx, index.definition.id);
    if (isFirst && !isDone) markUnfinished(tx, index.definition.id);
    return isDone;
  }

  #begin({ draft, tx }: Session, collection: OpenCollection): Index {
    const { kind, definition } = this.#declaration;
    this.#progress.total = readCount(tx, collection);
    return this.#connection.catalog.index({ kind, definition: { id: draft.newSpace(), ...definition } });
  }

  /** Returns true at the end of the collection. */
  #indexChunk(session: Session, collection: OpenCollection, index: Index): boolean {
    const writer = session.buildWriter(index);
    const fields = new IndexedFields(collection.codec, [index]);
    const lower = this.#lastKey ? keyAfter(this.#lastKey) : collection.prefix;
    const { buildChunkDocuments } = this.#connection.engine.settings.tuning;
    const cursor = session.tx.cursor({ lower, upper: collection.end });
    try {
      for (let documents = 0, bytes = 0; documents < buildChunkDocuments && bytes < CHUNK_BYTES; documents++) {
        if (!cursor.next()) return true;
        const id = collection.idAt(cursor);
        bytes += cursor.valueEnd - cursor.valueStart;
        writer.change(id, undefined, fields.of(id, cursor));
        this.#progress.done++;
      }
      this.#lastKey = cursor.key();
      return !cursor.next();
    } finally {
      cursor.close();
    }
  }
}
