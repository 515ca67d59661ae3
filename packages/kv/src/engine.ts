import type { CompactionResult, StoreStats, TransactionOptions, VerifyResult } from './api.js';
import { Background } from './background/background.js';
import { WriteController } from './background/write-controller.js';
import { isBackupFile } from './backup-file/container.js';
import { openInPlace, writeToBackup } from './backup-file/in-place.js';
import type { BackupReader } from './backup-file/reader.js';
import type { OperationBuffer } from './batch/operations.js';
import { totalBytes } from './compaction/picker.js';
import { openDirectory } from './directory/open.js';
import type { OpenDirectory } from './directory/open.js';
import { sealLog } from './directory/seal.js';
import { VarveError, storageError } from './errors.js';
import type { FileSystem } from './fs/file-system.js';
import { checkOptionNames } from './arguments.js';
import { resolveSettings } from './options.js';
import type { Environment, Settings, StoreOptions } from './options.js';
import { Latest } from './read/latest.js';
import type { Committer, Preparable } from './transaction/committer.js';
import { SnapshotList } from './transaction/snapshot-list.js';
import { Snapshot } from './transaction/snapshot.js';
import { Transaction } from './transaction/transaction.js';
import { verifyFiles } from './verify.js';
import type { Tree } from './version/tree.js';
import { noteSource } from './wal/archive.js';

/** A write that needs a new memtable waits while this many are unflushed. */
const MAX_FROZEN_MEMTABLES = 2;

/** One handle on a database: it orders commits, and brings the log, the tree and the background work together. */
export class Engine implements Committer {
  readonly path: string;
  readonly readOnly: boolean;
  readonly shared: boolean;
  readonly now: () => number;
  readonly tree: Tree;
  /** The file system that holds `path`, also when that is a backup. */
  readonly disk: FileSystem;
  /** The backup that is open in place. */
  private readonly backup: BackupReader | undefined;
  /** A commit that brings `frameCount` to this flushes. 0 leaves it to the memtable's size. */
  checkpointFrames = 0;
  readonly settings: Settings;
  private readonly directory: OpenDirectory;
  private readonly background: Background;
  private readonly writeController: WriteController;
  private readonly snapshots = new SnapshotList();
  private readonly reader: Latest;
  private readonly commitsAtOpen: number;
  private readonly counters = { framesWritten: 0, logBytesWritten: 0 };
  /** How many nested calls hold the commit lock. */
  private lockDepth = 0;

  static open(path: string, options: StoreOptions = {}, environment: Environment = {}): Engine {
    const settings = resolveSettings(path, options, environment);
    let inPlace: ReturnType<typeof openInPlace> | undefined;
    try {
      if (isBackupFile(settings.fs, settings.directory)) inPlace = openInPlace(settings);
      return new Engine(inPlace?.settings ?? settings, settings.fs, inPlace?.backup);
    } catch (error) {
      inPlace?.backup.close();
      throw storageError(`open ${settings.directory}`, error);
    }
  }

  private constructor(settings: Settings, disk: FileSystem, backup: BackupReader | undefined) {
    this.disk = disk;
    this.backup = backup;
    this.settings = settings;
    this.path = settings.directory;
    this.readOnly = settings.readOnly;
    this.shared = settings.shared;
    this.now = settings.now;
    this.directory = openDirectory(settings);
    const { tree, health, journal, nextTableNumber } = this.directory;
    this.tree = tree;
    this.reader = new Latest(tree);
    this.commitsAtOpen = journal.commitsRead;
    this.background = new Background({ settings, tree, health, snapshots: this.snapshots, nextTableNumber });
    this.writeController = new WriteController(settings, tree, this.background);
    if (!this.readOnly && tree.frozen.length > 0) this.background.submit();
    health.report();
  }

  /** Of the newest commit that this handle knows of. */
  get sequence(): number {
    return this.tree.sequence;
  }

  /** Rises when catching up applies other handles' commits. */
  get foreignCommits(): number {
    return this.directory.journal.commitsRead - this.commitsAtOpen;
  }

  /** Commits that are not yet in a table. */
  get frameCount(): number {
    return this.tree.view.memtables.reduce((sum, memtable) => sum + memtable.commitCount, 0);
  }

  /** Catches up with other handles. What it reads is consistent until this handle next writes or catches up. */
  latest(): Latest {
    this.tree.assertUsable();
    if (this.lockDepth > 0) return this.reader;
    const { journal } = this.directory;
    if (journal.mayBeBehind) journal.beforeRead();
    if (this.isWritable) this.writeController.beforeRead();
    return this.reader;
  }

  snapshot(): Snapshot {
    this.latest();
    return new Snapshot(this.tree, this.snapshots);
  }

  begin(options?: TransactionOptions): Transaction {
    if (options !== undefined) checkOptionNames(options, ['isolation']);
    const isolation = options?.isolation ?? 'snapshot';
    if (isolation !== 'snapshot' && isolation !== 'serializable') {
      throw new VarveError('InvalidArgument', "The option isolation must be 'snapshot' or 'serializable'.");
    }
    return new Transaction(this, this.snapshot(), isolation === 'serializable');
  }

  /** Runs `work` in a transaction that no other handle can get ahead of, and commits it. */
  write<T>(work: (transaction: Transaction) => T): T {
    this.lock();
    let transaction: Transaction | undefined;
    try {
      transaction = this.begin();
      const result = work(transaction);
      transaction.commit();
      return result;
    } catch (error) {
      throw this.stopIfBroken(error);
    } finally {
      transaction?.rollback();
      this.unlock();
    }
  }

  /** Keeps other handles from committing while `work` runs. */
  exclusively<T>(work: () => T): T {
    this.lock();
    try {
      return work();
    } catch (error) {
      throw this.stopIfBroken(error);
    } finally {
      this.unlock();
    }
  }

  /** The one way in for writes. Returns a promise only if `async` and there is a sync to wait for. */
  commit(operations: OperationBuffer, async: boolean, transaction?: Preparable): Promise<void> | undefined {
    this.lock();
    try {
      this.writeController.beforeCommit(operations.length);
      this.assertWritable();
      transaction?.prepare();
      if (operations.count === 0) return undefined;
      if (!this.tree.active.hasRoomFor(operations.sizeBytes)) this.rotate();
      const durable = this.directory.journal.append(operations, async);
      this.counters.framesWritten++;
      this.counters.logBytesWritten += operations.length;
      if (this.checkpointFrames > 0 && this.frameCount >= this.checkpointFrames)
        this.reportingFailure(() => this.flush());
      return durable;
    } catch (error) {
      throw this.stopIfBroken(error);
    } finally {
      this.unlock();
    }
  }

  /** Stops this handle's writes if `error` is a broken invariant, and returns it. Commits do this by themselves. */
  stopIfBroken(error: unknown): unknown {
    this.directory.health.stopIfBroken(error);
    return error;
  }

  get isWritable(): boolean {
    return !this.readOnly && !this.directory.health.refusal;
  }

  assertWritable(): void {
    this.tree.assertUsable();
    if (this.backup) throw writeToBackup(this.path);
    if (this.readOnly)
      throw new VarveError('ReadOnly', `${this.path} is open read-only. Open it without readOnly to write.`);
    const { refusal } = this.directory.health;
    if (refusal) throw refusal;
  }

  sync(): void {
    this.assertWritable();
    this.latest();
    this.directory.journal.sync();
  }

  /** `sync`, off the event loop. Concurrent calls share one. */
  syncAsync(): Promise<void> {
    this.assertWritable();
    this.latest();
    return this.directory.journal.syncAsync();
  }

  flush(): void {
    this.settle(false);
  }

  compact(): CompactionResult {
    const bytesBefore = this.stats().diskBytes;
    const droppedBefore = this.background.totals.droppedEntries;
    this.settle(true);
    return {
      versionsRemoved: this.background.totals.droppedEntries - droppedBefore,
      bytesFreed: Math.max(0, bytesBefore - this.stats().diskBytes),
    };
  }

  verify(): VerifyResult {
    this.latest();
    const problems = verifyFiles(this.settings, this.tree.view);
    return { ok: problems.length === 0, problems };
  }

  stats(): StoreStats {
    this.background.poll();
    this.latest();
    const { pool, manifest, view } = this.tree;
    const { totals, mode } = this.background;
    return {
      sequence: this.sequence,
      diskBytes: view.memtables.reduce((sum, { logBytes }) => sum + logBytes, totalBytes(manifest.levels.flat())),
      memtableBytes: view.memtables.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0),
      frameCount: this.frameCount,
      ...this.counters,
      stalls: this.writeController.stalls,
      stallMs: this.writeController.stallMs,
      levels: manifest.levels.map((tables) => ({
        tables: tables.length,
        sizeBytes: totalBytes(tables),
        entries: tables.reduce((sum, table) => sum + table.entryCount, 0),
      })),
      rangeTombstones: manifest.rangeTombstones.length,
      openSnapshots: this.snapshots.count,
      openTables: pool.openFileCount,
      entriesSkipped: this.tree.entriesSkipped,
      cacheHits: pool.cache.hits,
      cacheMisses: pool.cache.misses,
      cacheBytes: pool.cache.sizeBytes,
      indexBytes: pool.indexBytes,
      filterChecks: pool.filterStats.checks,
      filterSkips: pool.filterStats.skips,
      filterFalsePositives: pool.filterStats.falsePositives,
      flushes: totals.flushes,
      flushedBytes: totals.flushedBytes,
      compactions: totals.compactions,
      tableMoves: totals.moves,
      compactionReadBytes: totals.readBytes,
      compactionWrittenBytes: totals.writtenBytes,
      backgroundMode: mode,
    };
  }

  /** Always releases everything. Throws only if commits that were not yet durable could not be made so. */
  close(): void {
    const { tree, background, settings } = this;
    const { health, journal } = this.directory;
    if (tree.isClosed) return;
    tree.isClosed = true;
    try {
      if (this.readOnly) return;
      journal.finish();
      if (!health.refusal) this.reportingFailure(() => this.tidyLog());
      this.reportingFailure(() => background.stop());
      if (!health.refusal) this.reportingFailure(() => sealLog(settings, journal.log));
      const { logNumber, operationCount } = tree.active;
      if (!health.refusal && !this.shared && operationCount === 0)
        this.reportingFailure(() => noteSource(settings, tree.manifest.databaseId, { logNumber, isClosed: true }));
    } finally {
      this.reportingFailure(() => background.stop());
      this.backup?.close();
      this.directory.release(
        health.refusal ?? new VarveError('Closed', `${this.path} closed before the commit was durable.`),
      );
      health.report();
    }
  }

  /** Makes the next open quick, and the archive complete. Behind another handle's commit, that is left to it. */
  private tidyLog(): void {
    const { tree, settings } = this;
    const { commitLock, journal } = this.directory;
    const archives = settings.archiveDir !== undefined;
    if (commitLock && this.lockDepth === 0 && !commitLock.tryAcquire()) return;
    try {
      if (commitLock) journal.catchUp({ hasCommitLock: true });
      journal.trim();
      const isDue = archives || journal.log.endBytes > settings.tuning.flushOnCloseBytes;
      if (isDue && tree.active.operationCount > 0) this.reportingFailure(() => journal.rotate());
    } finally {
      commitLock?.release();
    }
    if (tree.frozen.length === 0) return;
    this.background.reach({ logNumber: tree.active.logNumber, compact: false, isOptional: !archives });
  }

  private lock(): void {
    this.assertWritable();
    const { commitLock, journal } = this.directory;
    if (commitLock && this.lockDepth === 0) {
      commitLock.acquire();
      try {
        journal.catchUp({ hasCommitLock: true });
      } catch (error) {
        commitLock.release();
        throw error;
      }
    }
    this.lockDepth++;
  }

  private unlock(): void {
    if (--this.lockDepth > 0 || this.tree.isClosed) return;
    this.directory.commitLock?.release();
    this.directory.health.report();
  }

  /** Starts a new log and memtable, after waiting for room if flushes are behind. */
  private rotate(): void {
    const { frozen } = this.tree;
    if (frozen.length >= MAX_FROZEN_MEMTABLES) {
      this.writeController.stall(() => this.waitFor(frozen.at(-MAX_FROZEN_MEMTABLES)!.logNumber + 1, false));
    }
    this.directory.journal.rotate();
    this.background.submit();
  }

  /** Brings every commit so far into tables, without keeping other handles waiting. */
  private settle(compact: boolean): void {
    const { tree } = this;
    try {
      this.exclusively(() => {
        if (tree.active.operationCount > 0) this.rotate();
      });
      if (compact || tree.frozen.length > 0) this.waitFor(tree.active.logNumber, compact);
    } finally {
      if (this.lockDepth === 0) this.directory.health.report();
    }
  }

  private waitFor(logNumber: number, compact: boolean): void {
    this.background.reach({ logNumber, compact });
    if (this.shared) this.directory.journal.catchUp({ hasCommitLock: false, expectsManifest: true });
    this.assertWritable();
  }

  /** For upkeep whose failure loses nothing, and must not pass for the failure of the call around it. */
  private reportingFailure(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.directory.health.note(storageError(`maintain ${this.path}`, error));
    }
  }
}
