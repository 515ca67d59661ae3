import type { CompactionResult, StoreStats, TransactionOptions, VerifyResult } from './api.js';
import { Background } from './background/background.js';
import { Inspector } from './background/inspector.js';
import { WriteController } from './background/write-controller.js';
import { isBackupFile } from './backup-file/container.js';
import { openInPlace, writeToBackup } from './backup-file/in-place.js';
import type { BackupReader } from './backup-file/reader.js';
import type { OperationBuffer } from './batch/operations.js';
import { totalBytes } from './compaction/picker.js';
import { openDirectory } from './directory/open.js';
import type { OpenDirectory } from './directory/open.js';
import { Reserve, claimantOf } from './directory/reserve.js';
import { sealLog } from './directory/seal.js';
import { VarveError, storageError } from './errors.js';
import type { FileSystem } from './fs/file-system.js';
import { checkOptionNames } from './arguments.js';
import { resolveSettings } from './options.js';
import type { Environment, Settings, StoreOptions } from './options.js';
import { Latest } from './read/latest.js';
import { lacksDescriptors, lacksSpace } from './shortage.js';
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
  private readonly inspector: Inspector;
  private readonly reserve: Reserve;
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

  private constructor(requested: Settings, disk: FileSystem, backup: BackupReader | undefined) {
    this.directory = openDirectory(requested);
    const { settings, lease, tree, health, journal, nextTableNumber } = this.directory;
    this.disk = disk;
    this.backup = backup;
    this.settings = settings;
    this.path = settings.directory;
    this.readOnly = settings.readOnly;
    this.shared = settings.shared;
    this.now = settings.now;
    this.tree = tree;
    this.reader = new Latest(tree);
    this.commitsAtOpen = journal.commitsRead;
    this.background = new Background({
      settings,
      disk,
      lease,
      tree,
      health,
      snapshots: this.snapshots,
      nextTableNumber,
    });
    this.inspector = new Inspector(this.directory, this.background);
    this.reserve = new Reserve(settings);
    this.reserve.fit(this.diskBytes);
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

  private get diskBytes(): number {
    const { view, manifest } = this.tree;
    return view.memtables.reduce((sum, { logBytes }) => sum + logBytes, totalBytes(manifest.levels.flat()));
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
      const durable = this.append(operations, async);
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

  /** On a full disk, a commit that deletes may draw on the reserve, and run ahead of flushes that have no room. */
  private append(operations: OperationBuffer, async: boolean): Promise<void> | undefined {
    const { reserve, tree } = this;
    reserve.beforeCommit(operations);
    for (let mayOverrun = false; ; mayOverrun = true) {
      try {
        if (!tree.hasRoomFor(operations.sizeBytes)) this.rotate({ mayOverrun });
        return this.directory.journal.append(operations, async);
      } catch (error) {
        const claimant = this.isWritable && lacksSpace(error) ? claimantOf(operations) : undefined;
        if (!claimant || (mayOverrun && !reserve.release(claimant))) throw error;
      }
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
    this.beforeSync();
    this.directory.journal.sync();
  }

  /** `sync`, off the event loop. Concurrent calls share one. */
  syncAsync(): Promise<void> {
    this.beforeSync();
    return this.directory.journal.syncAsync();
  }

  private beforeSync(): void {
    this.assertWritable();
    this.inspector.glance();
    if (this.inspector.needsFlush) this.flush();
    this.latest();
  }

  flush(): void {
    this.settle(false);
  }

  compact(): CompactionResult {
    const bytesBefore = this.stats().diskBytes;
    const droppedBefore = this.background.totals.droppedEntries;
    // On a full disk, each round can use the space that the one before has freed.
    for (let roundsInVain = 0; ;) {
      const { generation } = this.background.manifest;
      try {
        this.settle(true);
        break;
      } catch (error) {
        if (!this.isWritable || !lacksSpace(error)) throw error;
        const hasGained = this.reserve.release('compaction') || this.background.manifest.generation > generation;
        roundsInVain = hasGained ? 0 : roundsInVain + 1;
        // The first failure is what makes the maintainer sparing.
        if (roundsInVain > 1) throw error;
      }
    }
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
      diskBytes: this.diskBytes,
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

  /** Always releases everything. Throws only if commits could not be made durable, or may not be at `path`. */
  close(): void {
    const { tree, background, settings } = this;
    const { health, journal } = this.directory;
    if (tree.isClosed) return;
    tree.isClosed = true;
    try {
      if (this.readOnly) return;
      journal.finish();
      this.inspectLast();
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

  /** The last chance to tell of commits that went astray. */
  private inspectLast(): void {
    const { inspector } = this;
    try {
      inspector.inspect();
    } catch (error) {
      // Without a descriptor to list the files with, it has still seen the directory, the lock and the log.
      if (!lacksDescriptors(error)) throw error;
    }
    if (!inspector.needsFlush) return;
    // The locks end with the handle.
    if (this.lockDepth++ === 0) this.joinPeers();
    this.replaceLogs();
  }

  /** Makes the next open quick, and the archive complete. Behind another handle's commit, that is left to it. */
  private tidyLog(): void {
    const { tree, settings } = this;
    const { commitLock, journal } = this.directory;
    const archives = settings.archiveDir !== undefined;
    if (commitLock && this.lockDepth === 0 && !commitLock.tryAcquire()) return;
    try {
      if (commitLock && this.lockDepth === 0) journal.holdLog();
      if (commitLock) journal.catchUp({ hasCommitLock: true });
      journal.trim();
      const isDue = archives || journal.log.endBytes > settings.tuning.flushOnCloseBytes;
      if (isDue && tree.active.operationCount > 0) this.reportingFailure(() => journal.rotate());
    } finally {
      this.leavePeers();
    }
    if (tree.frozen.length === 0) return;
    this.background.reach({ logNumber: tree.active.logNumber, compact: false, isOptional: !archives });
  }

  private lock(): void {
    this.assertWritable();
    this.inspector.beforeCommit();
    if (this.lockDepth === 0) this.joinPeers();
    if (this.lockDepth++ > 0 || !this.inspector.needsFlush) return;
    try {
      this.replaceLogs();
    } catch (error) {
      this.unlock();
      throw error;
    }
  }

  private unlock(): void {
    if (--this.lockDepth > 0 || this.tree.isClosed) return;
    this.leavePeers();
    this.directory.health.report();
  }

  /** Takes a shared writer's turn, and catches up. */
  private joinPeers(): void {
    const { commitLock, journal } = this.directory;
    if (!commitLock) return;
    commitLock.acquire();
    try {
      journal.holdLog();
      journal.catchUp({ hasCommitLock: true });
    } catch (error) {
      this.leavePeers();
      throw error;
    }
  }

  private leavePeers(): void {
    const { commitLock, journal } = this.directory;
    if (!commitLock) return;
    journal.releaseLog();
    commitLock.release();
  }

  /** Makes logs that are gone from the directory needless. */
  private replaceLogs(): void {
    this.directory.journal.rotate();
    this.background.reach({ logNumber: this.tree.active.logNumber, compact: false });
    this.inspector.needsFlush = false;
  }

  /** Starts a new log and memtable, after waiting for room if flushes are behind, unless it `mayOverrun` them. */
  private rotate({ mayOverrun }: { mayOverrun: boolean } = { mayOverrun: false }): void {
    const { frozen } = this.tree;
    if (frozen.length >= MAX_FROZEN_MEMTABLES && !mayOverrun) {
      this.writeController.stall(() => this.waitFor(frozen.at(-MAX_FROZEN_MEMTABLES)!.logNumber + 1, false));
    }
    this.directory.journal.rotate();
    this.reserve.fit(this.diskBytes);
    this.background.submit();
  }

  /** Brings every commit so far into tables, without keeping other handles waiting. */
  private settle(compact: boolean): void {
    const { tree } = this;
    try {
      this.assertWritable();
      this.inspector.inspect();
      this.exclusively(() => {
        // A compaction is how a full disk is freed, and needs the deletes that came after a flush had failed.
        if (tree.active.operationCount > 0) this.rotate({ mayOverrun: compact });
      });
      if (compact || tree.frozen.length > 0) this.waitFor(tree.active.logNumber, compact);
    } finally {
      if (this.lockDepth === 0) this.directory.health.report();
    }
  }

  private waitFor(logNumber: number, compact: boolean): void {
    try {
      this.background.reach({ logNumber, compact });
    } finally {
      // After a failure too, since the tables that were dropped keep their space while they are open.
      if (this.shared) this.directory.journal.catchUp({ hasCommitLock: false, expectsManifest: true });
    }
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
