import { randomInt } from 'node:crypto';
import {
  type CompactionResult,
  Engine,
  type Environment,
  type StoreOptions,
  type StoreStats,
  type TransactionOptions,
  VarveError,
  type VerifyResult,
} from '#kv';
import { Backup } from '#kv';
import type { BackupOptions } from '#kv';
import { repair } from '../upkeep/backup/repair.js';
import type { RepairReport } from '../upkeep/backup/repair.js';
import { restore } from '../upkeep/backup/restore.js';
import type { RestoreOptions } from '../upkeep/backup/restore.js';
import { inspectBackup, summarize } from '../upkeep/backup/summary.js';
import type { BackupInfo } from '../upkeep/backup/summary.js';
import { collectionNames } from '../catalog/catalog.js';
import type { JsonSchema } from '../catalog/definition.js';
import { checkDocumentFormat } from '../catalog/format.js';
import { checkCollectionName, checkIndexName } from '../catalog/names.js';
import { Collection } from './collection.js';
import { sweepOnOpen } from '../upkeep/build-index.js';
import {
  type IndexOptions,
  checkIndexFields,
  declareIndex,
  dropIndex,
  readIndexOptions,
} from '../upkeep/declare-index.js';
import { type IndexInfo, describeIndexes } from '../index/describe.js';
import { type SchemaOptions, removeSchema, setSchema } from '../upkeep/declare-schema.js';
import { type TextIndexOptions, textSettings } from '../index/text/definition.js';
import { purgeTextIndexes, settleBeforeClose } from '../upkeep/settle.js';
import { Connection, type TransactionCounters } from '../session/connection.js';
import { type TransactionConfig, TransactionRunner } from './retry.js';
import { Transaction } from './transaction.js';
import type { AnyDocument } from '../types/index.js';
import { type DatabaseInfo, databaseInfo } from '../upkeep/info.js';
import { verifyDatabase } from '../upkeep/verify.js';
import { checkFunction } from '../write/arguments.js';
import { IdGenerator } from '../codec/id-generator.js';

export type DatabaseOptions = StoreOptions;

/** Counters start at 0 when a handle opens, and count only what that handle does. */
export interface Metrics extends TransactionCounters, Omit<StoreStats, 'framesWritten' | 'flushes'> {
  /** Commits appended to the log. */
  walFramesWritten: number;
  /** Memtables written out as tables. */
  checkpoints: number;
}

/** One for all the handles of a thread, so that ids keep rising across a reopen within one millisecond. */
let threadIds: IdGenerator | undefined;

/** A directory of collections. */
export class Database {
  /** @internal */
  readonly connection: Connection;
  private readonly engine: Engine;
  private readonly runner: TransactionRunner;

  /** @internal Takes over the engine, and closes it if it is refused. */
  constructor(engine: Engine, ids: IdGenerator = (threadIds ??= new IdGenerator(randomInt(2 ** 47) / 2 ** 47))) {
    this.engine = engine;
    this.connection = new Connection(engine, ids);
    this.runner = new TransactionRunner(this.connection);
    try {
      checkDocumentFormat(engine.latest(), engine.path);
      sweepOnOpen(this.connection);
    } catch (error) {
      engine.close();
      throw error;
    }
  }

  /** Opens the database in a directory, which it creates if need be, or a full backup, read-only. */
  static open(path: string, options?: DatabaseOptions): Database {
    return new Database(Engine.open(path, options));
  }

  /** Reads the whole file. Throws `Corruption` for any damage. */
  static verifyBackup(file: string): BackupInfo {
    return inspectBackup(file);
  }

  /** Restores a full backup, and the increments after it, all or nothing. The result counts as a new database. */
  static restore(files: string | readonly string[], path: string, options: RestoreOptions = {}): void {
    restore(files, path, options);
  }

  /** Copies what is still readable into a new database, and rebuilds its indexes. The original stays as it is. */
  static repair(path: string, newPath: string): RepairReport {
    return repair(path, newPath);
  }

  /** Reads of a missing collection are empty, and the first write creates it. */
  collection<T extends object = AnyDocument>(name: string): Collection<T> {
    return new Collection(this.connection, name);
  }

  /** Throws `CollectionExists`. */
  createCollection(name: string): void {
    this.connection.write(({ draft }) => draft.create(checkCollectionName(name)));
  }

  /** Drops the indexes and the schema too, in constant time. Throws `CollectionNotFound`. */
  dropCollection(name: string): void {
    this.connection.write(({ draft }) => draft.drop(checkCollectionName(name)));
  }

  /** Keeps the indexes and the schema, in constant time. Throws `CollectionNotFound` or `CollectionExists`. */
  renameCollection(from: string, to: string): void {
    this.connection.write(({ draft }) => draft.rename(checkCollectionName(from), checkCollectionName(to)));
  }

  /** The names, in code point order. */
  listCollections(): string[] {
    return collectionNames(this.engine.latest());
  }

  /** Indexes one dotted path. Declaring the same index again does nothing. Throws `IndexExists`. */
  createIndex(collection: string, name: string, field: string, unique?: boolean | IndexOptions): void {
    this.createCompoundIndex(collection, name, [field], unique);
  }

  /** Indexes several paths, for queries on any leftmost run of them. */
  createCompoundIndex(
    collection: string,
    name: string,
    fields: readonly string[],
    unique?: boolean | IndexOptions,
  ): void {
    const options = readIndexOptions(unique);
    declareIndex(this.connection, collection, { name, fields, unique: options.unique }, options.onProgress);
  }

  /** Indexes the strings at these paths for `search`. */
  createTextIndex(
    collection: string,
    name: string,
    fields: readonly string[],
    options: TextIndexOptions & Pick<IndexOptions, 'onProgress'> = {},
  ): void {
    checkIndexFields(fields);
    const settings = textSettings(fields, options);
    declareIndex(this.connection, collection, { name, fields, settings }, options.onProgress);
  }

  /** Empty for a missing collection. */
  listIndexes(collection: string): IndexInfo[] {
    const found = this.connection.view(checkCollectionName(collection)).collection;
    return found === undefined ? [] : describeIndexes(found.definition);
  }

  /** Drops an index of any kind, in constant time. Throws `CollectionNotFound` or `IndexNotFound`. */
  dropIndex(collection: string, name: string): void {
    this.connection.write((session) => dropIndex(session, checkCollectionName(collection), checkIndexName(name)));
  }

  /** Checks every later write against a JSON Schema, draft-07 or 2020-12. Fails if a stored document breaks it. */
  setSchema(collection: string, schema: object, options?: SchemaOptions): void {
    this.connection.write((session) => setSchema(session, checkCollectionName(collection), schema, options));
  }

  /** A copy of the schema, or null. */
  getSchema(collection: string): JsonSchema | null {
    return structuredClone(this.connection.view(checkCollectionName(collection)).collection?.definition.schema ?? null);
  }

  /** Does nothing if there is none. */
  removeSchema(collection: string): void {
    this.connection.write((session) => removeSchema(session, checkCollectionName(collection)));
  }

  /** End it with `commit` or `rollback`: until then it keeps old versions on disk. */
  beginTransaction(options?: TransactionOptions): Transaction {
    return new Transaction(this.connection.begin(options));
  }

  /** Commits when the callback returns, rolls back when it throws, and runs it again after a conflict. */
  runTransaction<T>(callback: (tx: Transaction) => T, options?: TransactionOptions): T {
    checkFunction('The callback', callback);
    return this.runner.run(callback, options);
  }

  /** `runTransaction` for a callback that awaits. Resolves when the commit is durable. */
  async runTransactionAsync<T>(
    callback: (tx: Transaction) => T | Promise<T>,
    options?: TransactionOptions,
  ): Promise<T> {
    checkFunction('The callback', callback);
    return this.runner.runAsync(callback, options);
  }

  /** Changes how this handle retries. What is left out stays as it is. */
  setTransactionConfig(config: Partial<TransactionConfig>): void {
    this.runner.configure(config);
  }

  /** A copy. */
  getTransactionConfig(): TransactionConfig {
    return { ...this.runner.config };
  }

  /** Writes one consistent file. Until it is whole and synced, an earlier file at that path stays. */
  backup(file: string, options: BackupOptions = {}): void {
    new Backup(this.engine, file, options, (state) => summarize(this.engine, state)).run();
  }

  /** `backup` of the state at the call, in steps between which the event loop turns and writes go on. */
  async backupAsync(file: string, options: BackupOptions = {}): Promise<void> {
    await new Backup(this.engine, file, options, (state) => summarize(this.engine, state)).runAsync();
  }

  /** Moves every logged commit into a table. */
  checkpoint(): void {
    this.engine.flush();
  }

  /** How many logged commits are not yet in a table. */
  frameCount(): number {
    this.engine.latest();
    return this.engine.frameCount;
  }

  /** Starts a checkpoint at this many frames, as well as at a full memtable. 0, the default, turns that off. */
  setAutoCheckpointThreshold(frames: number): void {
    if (!Number.isSafeInteger(frames) || frames < 0) {
      throw new VarveError(
        'InvalidArgument',
        `The threshold must be a whole number, 0 or more, not ${String(frames)}.`,
      );
    }
    this.engine.checkpointFrames = frames;
  }

  /** Rewrites the tables without what no snapshot can see. It counts index entries as well as documents. */
  garbageCollect(): CompactionResult {
    purgeTextIndexes(this.connection);
    return this.engine.compact();
  }

  /** Reads everything: checksums and key order, then each index, count and text statistic against the documents. */
  verify(): VerifyResult {
    return verifyDatabase(this.engine);
  }

  /** The collections, their indexes and the size on disk. */
  info(): DatabaseInfo {
    return databaseInfo(this.connection);
  }

  /** Figures for transactions, the cache, the log, levels, compaction, stalls and filters. */
  metrics(): Metrics {
    const { framesWritten, flushes, ...figures } = this.engine.stats();
    return { ...figures, ...this.connection.counters, walFramesWritten: framesWritten, checkpoints: flushes };
  }

  /** Rolls back open transactions. Closing again does nothing. */
  close(): void {
    try {
      settleBeforeClose(this.connection);
    } finally {
      this.engine.close();
    }
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/** `Database.open` with a simulated disk or clock. Ids follow from that clock alone, so that a run replays. */
export function openDatabase(path: string, options: DatabaseOptions | undefined, environment: Environment): Database {
  return new Database(Engine.open(path, options, environment), new IdGenerator(environment.random?.() ?? 0));
}
