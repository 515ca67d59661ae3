import { type Transaction, type Tuning, type Writer, codeOf } from '#kv';
import { readCount, resumeIds } from '../catalog/counts.js';
import { CatalogDraft } from '../catalog/draft.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import { UndoLog } from '../catalog/undo-log.js';
import type { PinnedView, ScopedView } from '../catalog/view.js';
import type { IdGenerator } from '../codec/id-generator.js';
import type { Index, IndexWriter } from '../index/contract.js';
import type { DocumentCheck } from '../schema/standard-schema.js';
import { type DocumentChange, keptChange } from '../write/changes.js';
import { CollectionWriter, type WriteContext } from '../write/collection-writer.js';
import type { Watchers } from '../write/watchers.js';
import type { Connection } from './connection.js';
import type { Scope } from './scope.js';
import { LogAppender } from '../changes/append.js';
import type { Handle } from '../changes/handle.js';

/**
 * An engine transaction, with what the document layer adds to it at commit. Every write of documents, indexes or the
 * catalog goes through one, whether it is a single call, a transaction, or a step of a build or a load.
 */
export class Session implements Scope, WriteContext {
  readonly watchers: Watchers;
  readonly tx: Transaction;
  readonly undoLog: UndoLog = new UndoLog();
  readonly draft: CatalogDraft;
  documentCheck: DocumentCheck | undefined;
  readonly #connection: Connection;
  /** For watchers. */
  readonly #changes: DocumentChange[] = [];
  #appenders: LogAppender[] | undefined;
  /** By the id of the collection, which survives a rename. */
  readonly #writers = new Map<number, CollectionWriter>();
  #buildWriter: IndexWriter | undefined;
  /** Each listener is kept under the pin that asked for it. */
  #beforeWrite: Map<object, () => void> | undefined;
  #isOneCall = false;
  #hasHook = false;
  #hasNewShapes = false;

  constructor(connection: Connection, tx: Transaction) {
    this.#connection = connection;
    this.watchers = connection.watchers;
    this.tx = tx;
    this.draft = new CatalogDraft(connection.catalog, tx, this.undoLog);
    connection.counters.transactionsBegun++;
  }

  get handle(): Handle {
    return this.#connection;
  }

  view(name: string): ScopedView {
    this.tx.assertUsable();
    const collection = this.draft.find(name);
    const writer = (): CollectionWriter | undefined => collection && this.#writers.get(collection.definition.id);
    return {
      reader: this.tx,
      collection,
      observer: this.#connection.slowQueries,
      count: () => (collection === undefined ? 0 : readCount(this.tx, collection) + (writer()?.countChange ?? 0)),
      beside: (other) => this.view(other),
      indexWriter: (index) => writer()?.indexWriter(index),
      idFloors: () => writer()?.idFloors ?? (this.tx.isCurrent ? this.#connection.newestIdFloors() : undefined),
    };
  }

  /**
   * A view that need not show the writes that follow. The first search of a single call can read the committed state,
   * which the commit lock holds still, and so never has the engine sort the transaction's own writes.
   */
  viewSoFar(name: string): ScopedView {
    return this.#isOneCall && this.#writers.size === 0 ? this.#connection.view(name) : this.view(name);
  }

  pin(name: string): PinnedView {
    const pin = {};
    return {
      ...this.view(name),
      beforeWrite: (listener) => void (this.#beforeWrite ??= new Map()).set(pin, listener),
      release: () => void this.#beforeWrite?.delete(pin),
    };
  }

  write<T>(action: (session: Session) => T): T {
    const { engine } = this.#connection;
    this.tx.assertUsable();
    engine.assertWritable();
    this.#beforeWrite?.forEach((listener) => listener());
    this.#beforeWrite = undefined;
    this.#joinCommit();
    try {
      return this.#connection.withoutWrites(() => this.attempt(() => action(this)));
    } catch (error) {
      throw engine.stopIfBroken(error);
    } finally {
      this.#connection.slowQueries?.flush();
    }
  }

  /** Runs `action` with every document that it stores held to `check`. */
  checking<T>(check: DocumentCheck, action: (session: Session) => T): T {
    this.documentCheck = check;
    try {
      return action(this);
    } finally {
      this.documentCheck = undefined;
    }
  }

  /** If `action` throws, the transaction is as it was before. */
  attempt<T>(action: () => T): T {
    const savepoint = this.tx.savepoint();
    const changeCount = this.#changes.length;
    try {
      return this.undoLog.attempt(action);
    } catch (error) {
      this.tx.rollbackTo(savepoint);
      this.#changes.length = changeCount;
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

  /** The catalog need not name the collection yet. */
  writerOf(collection: OpenCollection): CollectionWriter {
    const { id } = collection.definition;
    let writer = this.#writers.get(id);
    if (writer === undefined) {
      this.#writers.set(id, (writer = new CollectionWriter(this, collection)));
      this.undoLog.add(() => this.#writers.delete(id));
    } else {
      writer.resume(collection);
    }
    return writer;
  }

  /** For a step of the build of an index, which no collection has yet. */
  buildWriter(index: Index): IndexWriter {
    return (this.#buildWriter = index.writer({ tx: this.tx, undoLog: this.undoLog, isBuild: true }));
  }

  get tuning(): Tuning {
    return this.#connection.engine.settings.tuning;
  }

  /** Whether no other transaction or iteration is open, here or in another handle, or can begin before this one ends. */
  isAlone(): boolean {
    const { engine } = this.#connection;
    return this.#isOneCall && !engine.shared && engine.stats().openSnapshots === 1;
  }

  now(): number {
    return this.#connection.engine.now();
  }

  idsFor(collection: OpenCollection): IdGenerator {
    const { ids } = this.#connection;
    this.tx.unguarded(() => resumeIds(this.tx, collection, ids));
    return ids;
  }

  isFollowed({ name, definition }: OpenCollection): boolean {
    return definition.changes !== undefined || this.watchers.has(name);
  }

  record(change: DocumentChange): void {
    const { collection } = change;
    if (collection.definition.changes !== undefined) this.#appenderOf(collection).add(change);
    if (this.watchers.has(collection.name)) this.#changes.push(keptChange(change));
  }

  /** One collection may come as several objects, and still has one log. */
  #appenderOf(collection: OpenCollection): LogAppender {
    const appenders = (this.#appenders ??= []);
    for (const appender of appenders) if (appender.spaceId === collection.definition.changes!.id) return appender;
    const appender = new LogAppender(collection, this.undoLog);
    this.undoLog.push(appenders, appender);
    return appender;
  }

  /** For a transaction that consists of `action` alone, so that a failure needs no undoing. */
  writeOnce<T>(action: (session: Session) => T): T {
    this.#isOneCall = true;
    this.#joinCommit();
    const result = action(this);
    for (const writer of this.#writers.values()) {
      const { expiry, definition } = writer.collection;
      if (expiry !== undefined && !this.draft.isDropped(definition.id))
        writer.reclaimAlong(this.#connection.engine.latest());
    }
    return result;
  }

  /** A transaction that only reads needs no hook, and so takes no lock. */
  #joinCommit(): void {
    if (!this.#hasHook) this.tx.beforeCommit((latest) => this.#store(latest));
    this.#hasHook = true;
  }

  /** Ends a transaction that its caller began. */
  commit<T>(commit: (tx: Transaction) => T): T {
    this.tx.assertUsable();
    if (this.tx.hasWrites) this.#finishWaitingWrites();
    const result = this.#connection.withoutWrites(() => {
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

  /** Those are whole commits of their own, and so cannot run inside this one. */
  #finishWaitingWrites(): void {
    try {
      this.#connection.engine.finishWaitingWrites();
    } catch (error) {
      this.tx.rollback();
      this.failed(error);
      throw error;
    }
  }

  rollback(): void {
    if (!this.tx.isActive()) return;
    this.tx.rollback();
    this.failed(undefined);
  }

  committed(): void {
    this.#connection.counters.transactionsCommitted++;
    if (this.#appenders) for (const appender of this.#appenders) appender.committed();
    this.draft.forgetDropped();
    this.#ended();
    if (this.#changes.length > 0) this.watchers.publish(this.#changes.splice(0));
  }

  failed(error: unknown): void {
    const { counters } = this.#connection;
    counters.transactionsRolledBack++;
    if (codeOf(error) === 'TransactionConflict') counters.transactionConflicts++;
    this.#ended();
  }

  /** The commit hook. It runs under the commit lock, on the newest state, and its writes join the commit. */
  #store(latest: Writer): void {
    this.draft.store(latest);
    for (const [id, writer] of this.#writers) {
      if (this.draft.isDropped(id)) continue;
      writer.store(latest);
      this.#connection.idFloors?.committed(id, writer.storedIds);
      if (writer.collection.codec.table.store(latest)) this.#hasNewShapes = true;
    }
    this.#buildWriter?.store(latest);
    if (this.#appenders === undefined) return;
    for (const appender of this.#appenders) {
      if (!this.draft.isDropped(appender.spaceId)) appender.store(this.#connection.engine, this.tx);
    }
  }

  #ended(): void {
    if (this.#hasNewShapes) this.#connection.catalog.changed();
  }
}
