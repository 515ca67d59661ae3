import { inspect } from 'node:util';
import {
  Engine,
  type Environment,
  type FileOption,
  type StoreOptions,
  type TransactionOptions,
  notConstructible,
  refuseSurplus,
  secureRandom,
  unlessIncidental,
} from '#kv';
import { checkDocumentFormat, featuresInUse } from '../catalog/format.js';
import { IdGenerator } from '../codec/id-generator.js';
import { Connection } from '../session/connection.js';
import { type SlowQueryOptions, takeSlowQueryLog } from '../session/slow-query-log.js';
import type { AnyCollections, AnyDocument, CollectionName, DocumentIn } from '../types/index.js';
import type { EncryptionKeyOption } from '../upkeep/backup/key-option.js';
import { type RepairReport, repair } from '../upkeep/backup/repair.js';
import { type RestoreOptions, restore } from '../upkeep/backup/restore.js';
import { type BackupInfo, inspectBackup } from '../upkeep/backup/summary.js';
import { sweepOnOpen } from '../upkeep/unfinished.js';
import { doChoresBeforeClose } from '../upkeep/chores.js';
import { checkFunction } from '../write/arguments.js';
import { type CollectionOptions, scopeWith } from './arguments/collection-options.js';
import { Collection } from './collection.js';
import { DatabaseUpkeep } from './database-upkeep.js';
import { type TransactionConfig, TransactionRunner } from './retry.js';
import { shortForm } from './short-form.js';
import { Transaction } from './transaction.js';
import { keepReclaiming } from '../upkeep/reclaim.js';

export interface DatabaseOptions extends StoreOptions, SlowQueryOptions {}

/** One for all the handles of a thread, so that ids keep rising across a reopen within one millisecond. */
let threadIds: IdGenerator | undefined;

/** A directory of collections. `Collections` maps their names to the types of their documents. */
export class Database<Collections = AnyCollections> extends DatabaseUpkeep<Collections> {
  readonly #connection: Connection;
  #madeRunner: TransactionRunner | undefined;
  #reclaiming: AbortController | undefined;

  /** @internal Takes over the engine, and closes it if it is refused. */
  constructor(engine: Engine, ids: IdGenerator = (threadIds ??= new IdGenerator(secureRandom()))) {
    if (!(engine instanceof Engine)) throw notConstructible('Database', engine);
    const connection = new Connection(engine, ids);
    super(connection);
    this.#connection = connection;
    try {
      checkDocumentFormat(engine.latest(), engine.path);
      sweepOnOpen(this.#connection);
    } catch (error) {
      engine.close();
      throw error;
    }
  }

  /**
   * Opens the database in a directory, which it creates if need be, or a full backup, read-only.
   * @example
   * const app = Database.open('./app.db', { durability: 'write' });
   * app.collection('notes').insert({ text: 'Hello' });
   * app.close();
   */
  static open<Collections = AnyCollections>(path: string, options?: DatabaseOptions): Database<Collections> {
    refuseSurplus('open', arguments, 2);
    const [slowQueries, storeOptions] = takeSlowQueryLog<StoreOptions>(options);
    const db = Engine.openHandle('Database', path, storeOptions, (engine) => new Database(engine).#withReclaiming());
    // A reused handle may be of another copy of this class, whose private fields are closed to this one.
    if (slowQueries) db.connection.slowQueries = slowQueries;
    return db;
  }

  /**
   * An empty database that touches no file, and is gone once it is closed. `backup` still writes one.
   * @example
   * const scratch = Database.openInMemory();
   * scratch.collection('notes').insert({ text: 'Hello' });
   * scratch.collection('notes').count(); // => 1
   * scratch.close();
   */
  static openInMemory<Collections = AnyCollections>(
    options?: Omit<DatabaseOptions, FileOption>,
  ): Database<Collections> {
    refuseSurplus('openInMemory', arguments, 1);
    const [slowQueries, storeOptions] = takeSlowQueryLog<StoreOptions>(options);
    const db = new Database(Engine.openInMemory(storeOptions)).#withReclaiming();
    db.#connection.slowQueries = slowQueries;
    return db;
  }

  /**
   * Reads the whole file. Throws `Corruption` for any damage.
   * @example
   * db.backup('./app.vbak');
   * Database.verifyBackup('./app.vbak').totalDocuments; // => 3
   */
  static verifyBackup(file: string, options?: EncryptionKeyOption): BackupInfo {
    refuseSurplus('verifyBackup', arguments, 2);
    return inspectBackup(file, unlessIncidental(options, arguments));
  }

  /**
   * Restores a full backup, and the increments after it, all or nothing. The result counts as a new database.
   * @example
   * db.backup('./app.vbak');
   * Database.restore('./app.vbak', './restored.db');
   */
  static restore(files: string | readonly string[], path: string, options: RestoreOptions = {}): void {
    refuseSurplus('restore', arguments, 3);
    restore(files, path, options);
  }

  /**
   * Copies what is still readable into a new database, and rebuilds its indexes. The original stays as it is.
   * @example
   * const { path } = db.info();
   * db.close();
   * Database.repair(path, './repaired.db').totalDocuments; // => 3
   */
  static repair(path: string, newPath: string, options?: EncryptionKeyOption): RepairReport {
    refuseSurplus('repair', arguments, 3);
    return repair(path, newPath, unlessIncidental(options, arguments));
  }

  /**
   * Reads of a missing collection are empty, and the first write creates it.
   * @example db.collection('orders').count(); // => 0
   */
  collection<T extends object = AnyDocument, Name extends CollectionName<Collections> = CollectionName<Collections>>(
    name: Name,
    options?: CollectionOptions<DocumentIn<Collections, Name, T>>,
  ): Collection<DocumentIn<Collections, Name, T>> {
    refuseSurplus('collection', arguments, 2);
    return new Collection(scopeWith(this.#connection, unlessIncidental(options, arguments)), name);
  }

  /**
   * End it with `commit` or `rollback`: until then it keeps old versions on disk.
   * @example
   * const tx = db.beginTransaction({ isolation: 'serializable' });
   * tx.insert('log', { note: 'opened' });
   * tx.commit();
   */
  beginTransaction(options?: TransactionOptions): Transaction<Collections> {
    refuseSurplus('beginTransaction', arguments, 1);
    return new Transaction(this.#connection.begin(options));
  }

  /**
   * Commits when the callback returns, rolls back when it throws, and runs it again after a conflict.
   * @example
   * db.runTransaction((tx) => {
   *   tx.deleteById('users', 'bo');
   *   tx.insert('log', { removed: 'bo' });
   * });
   */
  runTransaction<T>(callback: (tx: Transaction<Collections>) => T, options?: TransactionOptions): T {
    refuseSurplus('runTransaction', arguments, 2);
    checkFunction('The callback', callback);
    return this.#runner.run(callback, options);
  }

  /**
   * `runTransaction` for a callback that awaits. Resolves when the commit is durable.
   * @example
   * await db.runTransactionAsync(async (tx) => {
   *   const city = await Promise.resolve('Rome');
   *   tx.updateById('users', 'bo', { city });
   * });
   */
  async runTransactionAsync<T>(
    callback: (tx: Transaction<Collections>) => T | Promise<T>,
    options?: TransactionOptions,
  ): Promise<T> {
    refuseSurplus('runTransactionAsync', arguments, 2);
    checkFunction('The callback', callback);
    return this.#runner.runAsync(callback, options);
  }

  /**
   * Changes how this handle retries. What is left out stays as it is.
   * @example db.setTransactionConfig({ maxRetries: 8 });
   */
  setTransactionConfig(config: Partial<TransactionConfig>): void {
    refuseSurplus('setTransactionConfig', arguments, 1);
    this.#runner.configure(config);
  }

  /**
   * A copy.
   * @example db.getTransactionConfig().maxRetries; // => 5
   */
  getTransactionConfig(): TransactionConfig {
    refuseSurplus('getTransactionConfig', arguments, 0);
    return { ...this.#runner.config };
  }

  /** It is made at its first use, since a program without transactions need not load it. */
  get #runner(): TransactionRunner {
    return (this.#madeRunner ??= new TransactionRunner(this.#connection));
  }

  /**
   * Rolls back open transactions. Closing again does nothing.
   * @example db.close();
   */
  close(): void {
    refuseSurplus('close', arguments, 0);
    try {
      doChoresBeforeClose(this.#connection);
    } finally {
      this.#reclaiming?.abort();
      this.#connection.engine.close();
    }
  }

  /** @internal */
  get connection(): Connection {
    return this.#connection;
  }

  /** @internal */
  [inspect.custom](): string {
    return shortForm('Database', { path: this.#connection.engine.path });
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Starts the timer once some collection expires documents. A simulated run, which must replay, goes without. */
  #withReclaiming(): this {
    const connection = this.#connection;
    if (connection.engine.readOnly) return this;
    const start = (): void => {
      connection.catalog.onExpiring = undefined;
      this.#reclaiming = new AbortController();
      void keepReclaiming(connection, this.#reclaiming.signal);
    };
    connection.catalog.onExpiring = start;
    if (featuresInUse(connection.engine.latest()).includes('expireAfterSeconds')) start();
    return this;
  }
}

/** `Database.open` with a simulated disk or clock. Ids follow from that clock alone, so that a run replays. */
export function openDatabase(path: string, options: StoreOptions | undefined, environment: Environment): Database {
  return new Database(Engine.open(path, options, environment), new IdGenerator(environment.random?.() ?? 0));
}
