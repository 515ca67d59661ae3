import type { Transaction, Writer } from '#kv';
import { readCount } from '../catalog/counts.js';
import { CatalogDraft } from '../catalog/draft.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { PinnedView, View } from '../catalog/view.js';
import { CollectionWriter } from '../write/collection-writer.js';
import type { Change, Watchers } from '../write/watchers.js';
import type { Connection } from './connection.js';
import type { Scope } from './scope.js';
import { UndoLog } from '../catalog/undo-log.js';

/** An engine transaction, with what the document layer adds to it at commit. */
export class Session implements Scope {
  readonly connection: Connection;
  readonly watchers: Watchers;
  readonly tx: Transaction;
  readonly undoLog: UndoLog = new UndoLog();
  readonly draft: CatalogDraft;
  readonly changes: Change[] = [];
  /** By the id of the collection, which survives a rename. */
  private readonly writers = new Map<number, CollectionWriter>();
  private hasHook = false;
  private hasNewShapes = false;

  /** `seesNewest`: the transaction holds the commit lock from start to end. */
  constructor(connection: Connection, tx: Transaction, seesNewest: boolean) {
    this.connection = connection;
    this.watchers = connection.watchers;
    this.tx = tx;
    this.draft = new CatalogDraft(connection.catalog, tx, this.undoLog, seesNewest);
    connection.counters.transactionsBegun++;
    if (seesNewest) this.addHook();
  }

  view(name: string): View {
    this.tx.assertUsable();
    const collection = this.draft.find(name);
    const writer = (): CollectionWriter | undefined => collection && this.writers.get(collection.definition.id);
    return {
      reader: this.tx,
      collection,
      count: () => (collection === undefined ? 0 : readCount(this.tx, collection) + (writer()?.countChange ?? 0)),
      indexWriter: (indexId) => writer()?.textWriter(indexId),
    };
  }

  pin(name: string): PinnedView {
    return { ...this.view(name), release: () => {} };
  }

  write<T>(action: (session: Session) => T): T {
    this.tx.assertUsable();
    this.connection.engine.assertWritable();
    this.addHook();
    return this.connection.withoutWrites(() => this.attempt(() => action(this)));
  }

  /** If `action` throws, the transaction is as it was before. */
  attempt<T>(action: () => T): T {
    const { tx, changes } = this;
    const savepoint = tx.savepoint();
    const changeCount = changes.length;
    try {
      return this.undoLog.attempt(action);
    } catch (error) {
      tx.rollbackTo(savepoint);
      changes.length = changeCount;
      throw error;
    }
  }

  /** For one call's writes to a collection, which it creates if need be. */
  writer(name: string): CollectionWriter {
    return this.writerOf(this.draft.imply(name));
  }

  /** Undefined if the collection does not exist. */
  existingWriter(name: string): CollectionWriter | undefined {
    const collection = this.draft.relyOn(name);
    return collection && this.writerOf(collection);
  }

  commit<T>(commit: (tx: Transaction) => T): T {
    this.tx.assertUsable();
    const result = this.connection.withoutWrites(() => {
      try {
        return commit(this.tx);
      } catch (error) {
        this.failed(error);
        throw error;
      }
    });
    this.committed();
    return result;
  }

  rollback(): void {
    if (!this.tx.isActive()) return;
    this.tx.rollback();
    this.connection.countEnd(false);
  }

  committed(): void {
    this.ended(true);
    if (this.changes.length > 0) this.watchers.publish(this.changes.splice(0));
  }

  failed(error: unknown): void {
    this.ended(false, error);
  }

  private writerOf(collection: OpenCollection): CollectionWriter {
    const { id } = collection.definition;
    let writer = this.writers.get(id);
    if (writer === undefined) {
      this.writers.set(id, (writer = new CollectionWriter(this, collection)));
      this.undoLog.add(() => this.writers.delete(id));
    } else {
      writer.resume(collection);
    }
    return writer;
  }

  private addHook(): void {
    if (!this.hasHook) this.tx.beforeCommit((latest) => this.store(latest));
    this.hasHook = true;
  }

  private store(latest: Writer): void {
    this.draft.store(latest);
    for (const [id, writer] of this.writers) {
      if (this.draft.isDropped(id)) continue;
      writer.store(latest);
      if (writer.collection.codec.table.store(latest)) this.hasNewShapes = true;
    }
  }

  private ended(isCommitted: boolean, error?: unknown): void {
    this.connection.countEnd(isCommitted, error);
    if (isCommitted) this.draft.forgetDropped();
    if (this.hasNewShapes) this.connection.catalog.changed();
  }
}
