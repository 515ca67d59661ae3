import { codeOf, keyAfter } from '#kv';
import { readCount } from '../catalog/counts.js';
import type { CollectionDefinition } from '../catalog/definition.js';
import { keysOf } from '../codec/entries.js';
import { UNFINISHED_BUILDS } from '../codec/keys.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { Connection } from '../session/connection.js';
import type { Session } from '../session/session.js';
import { type IndexWriter, IndexedFields } from '../index/index-writer.js';

export interface BuildProgress {
  /** Documents indexed so far. */
  done: number;
  total: number;
}

/** An index of either kind that is about to exist. */
export interface Blueprint {
  readonly fields: readonly string[];
  writer(session: Session, id: number): IndexWriter;
  addTo(definition: CollectionDefinition, id: number): CollectionDefinition;
}

// One commit of a build takes at most this much of the collection, which bounds its memory.
const CHUNK_BYTES = 2 * 1024 * 1024;

/**
 * Fills an index in many commits, of which only the last names it in the catalog. Until then a marker says that its
 * keys are to be swept away should the build not finish. The caller holds the commit lock throughout.
 */
export class IndexBuild {
  private readonly connection: Connection;
  private readonly collectionName: string;
  private readonly blueprint: Blueprint;
  private id: number | undefined;
  private lastKey: Buffer | undefined;
  private readonly progress: BuildProgress = { done: 0, total: 0 };

  constructor(connection: Connection, collectionName: string, blueprint: Blueprint) {
    this.connection = connection;
    this.collectionName = collectionName;
    this.blueprint = blueprint;
  }

  /** A throw from `onProgress` cancels the build. */
  run(onProgress?: (progress: BuildProgress) => void): void {
    sweepUnfinishedBuilds(this.connection);
    try {
      for (let isDone = false; !isDone;) {
        isDone = this.connection.write((session) => this.step(session, onProgress));
      }
    } catch (error) {
      // If nothing was committed, another process may take the same id for another index.
      if (this.id !== undefined) this.connection.catalog.forget(this.id);
      try {
        sweepUnfinishedBuilds(this.connection);
      } catch {
        // The first error is the one to report. The marker stays, and the next open sweeps.
      }
      throw error;
    }
  }

  private step(session: Session, onProgress: ((progress: BuildProgress) => void) | undefined): boolean {
    const { draft, tx } = session;
    const collection = draft.imply(this.collectionName);
    const isFirst = this.id === undefined;
    const id = (this.id ??= draft.newSpace());
    if (isFirst) this.progress.total = readCount(tx, collection);
    const writer = this.blueprint.writer(session, id);
    tx.beforeCommit((latest) => writer.store(latest));
    const isDone = this.indexChunk(session, collection, writer);
    onProgress?.({ ...this.progress });
    if (isDone) draft.redefine(this.collectionName, this.blueprint.addTo(collection.definition, id));
    if (isDone && !isFirst) tx.delete(UNFINISHED_BUILDS.key(id));
    if (isFirst && !isDone) tx.put(UNFINISHED_BUILDS.key(id), '');
    return isDone;
  }

  /** Returns true at the end of the collection. */
  private indexChunk({ tx }: Session, collection: OpenCollection, writer: IndexWriter): boolean {
    const fields = new IndexedFields(collection.codec, [this.blueprint]);
    const lower = this.lastKey ? keyAfter(this.lastKey) : collection.prefix;
    const { buildChunkDocuments } = this.connection.engine.settings.tuning;
    const cursor = tx.cursor({ lower, upper: collection.end });
    try {
      for (let documents = 0, bytes = 0; documents < buildChunkDocuments && bytes < CHUNK_BYTES; documents++) {
        if (!cursor.next()) return true;
        const id = collection.idAt(cursor);
        bytes += cursor.valueEnd - cursor.valueStart;
        writer.change(id, undefined, fields.of(id, cursor));
        this.progress.done++;
      }
      this.lastKey = cursor.key();
      return !cursor.next();
    } finally {
      cursor.close();
    }
  }
}

/** Removes what failed builds left. A build holds the commit lock, so a marker seen under that lock is a dead one's. */
export function sweepUnfinishedBuilds(connection: Connection): void {
  if (keysOf(connection.engine.latest(), UNFINISHED_BUILDS).length === 0) return;
  connection.write(({ tx, draft }) => {
    for (const key of keysOf(tx, UNFINISHED_BUILDS)) {
      draft.dropSpace(UNFINISHED_BUILDS.idOf(key));
      tx.delete(key);
    }
  });
}

export function sweepOnOpen(connection: Connection): void {
  if (connection.engine.readOnly) return;
  try {
    sweepUnfinishedBuilds(connection);
  } catch (error) {
    // Another process is still at its build.
    if (codeOf(error) !== 'Locked') throw error;
  }
}
