import {
  type AsyncOptions,
  Backup,
  type BackupOptions,
  type CompactionResult,
  type EncryptionKey,
  type Engine,
  type StoreStats,
  Task,
  VarveError,
  type VerifyResult,
  checkOptionNames,
  refuseSecondKey,
  complete,
  refuseSurplus,
} from '#kv';
import type { Connection, TransactionCounters } from '../session/connection.js';
import { summarize } from '../upkeep/backup/summary.js';
import { type DatabaseInfo, databaseInfo } from '../upkeep/info.js';
import { collectGarbage, collectGarbageAsync } from '../upkeep/chores.js';
import { verifyDatabase } from '../upkeep/verify.js';
import { DatabaseCatalog } from './database-catalog.js';
import { usesFeatures } from '../catalog/format.js';

/** Counters start at 0 when a handle opens, and count only what that handle does. */
export interface Metrics extends TransactionCounters, Omit<StoreStats, 'framesWritten' | 'flushes'> {
  /** Commits appended to the log. */
  walFramesWritten: number;
  /** Memtables written out as tables. */
  checkpoints: number;
}

/** The part of a `Database` that backs it up, tidies it, checks it and reports on it. */
export abstract class DatabaseUpkeep<Collections> extends DatabaseCatalog<Collections> {
  readonly #connection: Connection;
  readonly #engine: Engine;

  /** @internal */
  constructor(connection: Connection) {
    super(connection);
    this.#connection = connection;
    this.#engine = connection.engine;
  }

  /**
   * Writes one consistent file. Until it is whole and synced, an earlier file at that path stays.
   * @example
   * db.backup('./monday.vbak');
   * db.backup('./tuesday.vbak', { since: './monday.vbak' });
   */
  backup(file: string, options: BackupOptions = {}): void {
    refuseSurplus('backup', arguments, 2);
    this.#backupTo(file, options).run();
  }

  /**
   * `backup` of the state at the call, in steps between which the event loop turns and writes go on.
   * @example await db.backupAsync('./app.vbak');
   */
  async backupAsync(file: string, options: BackupOptions & AsyncOptions = {}): Promise<void> {
    refuseSurplus('backupAsync', arguments, 2);
    checkOptionNames(options, ['since', 'onProgress', 'signal']);
    const { since, onProgress, signal } = options;
    await this.#backupTo(file, { since, onProgress }).runAsync({ signal });
  }

  #backupTo(file: string, options: BackupOptions): Backup {
    return new Backup(this.#engine, file, options, (state) => summarize(this.#engine, state), usesFeatures);
  }

  /**
   * Makes `key` the only one that opens this encrypted database, in one step and without rewriting its data. Open handles
   * go on working, and older backups keep the old key.
   * @example
   * const vault = Database.open('./vault.db', { encryptionKey: crypto.getRandomValues(new Uint8Array(32)) });
   * vault.changeEncryptionKey(crypto.getRandomValues(new Uint8Array(32)));
   * vault.close();
   */
  changeEncryptionKey(key: EncryptionKey): void {
    refuseSecondKey(arguments);
    this.#engine.changeEncryptionKey(key);
  }

  /**
   * Moves every logged commit into a table.
   * @example
   * db.checkpoint();
   * db.frameCount(); // => 0
   */
  checkpoint(): void {
    refuseSurplus('checkpoint', arguments, 0);
    this.#engine.flush();
  }

  /**
   * `checkpoint` of the commits before the call, while the event loop turns and writes go on.
   * @example
   * await db.checkpointAsync();
   * db.frameCount(); // => 0
   */
  async checkpointAsync(options?: AsyncOptions): Promise<void> {
    refuseSurplus('checkpointAsync', arguments, 1);
    return this.#engine.flushAsync(options);
  }

  /**
   * How many logged commits are not yet in a table.
   * @example
   * db.checkpoint();
   * users.deleteById('bo');
   * db.frameCount(); // => 1
   */
  frameCount(): number {
    refuseSurplus('frameCount', arguments, 0);
    this.#engine.latest();
    return this.#engine.frameCount;
  }

  /**
   * Starts a checkpoint at this many frames, as well as at a full memtable. 0, the default, turns that off.
   * @example db.setAutoCheckpointThreshold(1000);
   */
  setAutoCheckpointThreshold(frames: number): void {
    refuseSurplus('setAutoCheckpointThreshold', arguments, 1);
    if (!Number.isSafeInteger(frames) || frames < 0) {
      throw new VarveError(
        'InvalidArgument',
        `The threshold must be a whole number, 0 or more, not ${String(frames)}.`,
      );
    }
    this.#engine.checkpointFrames = frames;
  }

  /**
   * Rewrites the tables without what no snapshot can see. It counts index entries as well as documents.
   * @example
   * users.deleteMany({});
   * const { versionsRemoved, bytesFreed } = db.garbageCollect();
   */
  garbageCollect(): CompactionResult {
    refuseSurplus('garbageCollect', arguments, 0);
    return collectGarbage(this.#connection);
  }

  /**
   * `garbageCollect`, while the event loop turns and writes go on. What they leave behind is for the next time.
   * @example const { versionsRemoved, bytesFreed } = await db.garbageCollectAsync();
   */
  async garbageCollectAsync(options?: AsyncOptions): Promise<CompactionResult> {
    refuseSurplus('garbageCollectAsync', arguments, 1);
    return collectGarbageAsync(this.#connection, options);
  }

  /**
   * Reads everything: checksums and key order, then each index, count and text statistic against the documents.
   * @example db.verify(); // => { ok: true, problems: [] }
   */
  verify(): VerifyResult {
    refuseSurplus('verify', arguments, 0);
    return complete(verifyDatabase(this.#engine));
  }

  /**
   * `verify` of the state at the call, while the event loop turns and writes go on.
   * @example await db.verifyAsync(); // => { ok: true, problems: [] }
   */
  async verifyAsync(options?: AsyncOptions): Promise<VerifyResult> {
    refuseSurplus('verifyAsync', arguments, 1);
    return new Task(this.#engine.tree, options).run(verifyDatabase(this.#engine));
  }

  /**
   * The collections, their indexes and the size on disk.
   * @example db.info().totalDocuments; // => 3
   */
  info(): DatabaseInfo {
    refuseSurplus('info', arguments, 0);
    return databaseInfo(this.#connection);
  }

  /**
   * Figures for transactions, the cache, the log, levels, compaction, stalls and filters.
   * @example db.metrics().transactionConflicts; // => 0
   */
  metrics(): Metrics {
    refuseSurplus('metrics', arguments, 0);
    const { framesWritten, flushes, ...figures } = this.#engine.stats();
    return { ...figures, ...this.#connection.counters, walFramesWritten: framesWritten, checkpoints: flushes };
  }
}
