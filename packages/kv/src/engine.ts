import type {
  AsyncOptions,
  CompactionResult,
  EncryptionKey,
  StoreStats,
  TransactionOptions,
  VerifyResult,
} from './api.js';
import { checkOptionNames } from './arguments.js';
import type { Background } from './background/background.js';
import { isBackupFile } from './backup-file/container.js';
import { openInPlace, writeToBackup } from './backup-file/in-place.js';
import type { BackupReader } from './backup-file/reader.js';
import type { OperationBuffer } from './batch/operations.js';
import { VarveError, storageError } from './errors.js';
import type { FileSystem } from './fs/file-system.js';
import { nodeFileSystem } from './fs/node-file-system.js';
import { atCleanExit } from './handle/at-exit.js';
import { changeKey } from './handle/change-key.js';
import { closeParts, isWorthFlushing } from './handle/close.js';
import { Flusher } from './handle/flusher.js';
import { inMemorySettings, warnOfMemoryPath } from './handle/in-memory.js';
import type { InMemoryOptions } from './handle/in-memory.js';
import { diskBytesOf, openParts, reportingFailure } from './handle/parts.js';
import type { Parts } from './handle/parts.js';
import { Pruner } from './handle/pruner.js';
import { findReusable, offerForReuse } from './handle/reuse.js';
import { frameCountOf, statsOf } from './handle/stats.js';
import { WaitingLine } from './handle/waiting-line.js';
import { type Job, complete } from './job.js';
import { resolveSettings } from './options.js';
import type { Environment, Settings, StoreOptions } from './options.js';
import { Latest } from './read/latest.js';
import { Task } from './task.js';
import type { Committer, Preparable } from './transaction/committer.js';
import { Snapshot } from './transaction/snapshot.js';
import { Transaction } from './transaction/transaction.js';
import { verifyFiles } from './verify.js';
import type { Tree } from './version/tree.js';
import { syncAsFollower } from './wal/follower-sync.js';
import type { CommitObserver } from './wal/observer.js';
import { WriteBehind } from './wal/write-behind.js';

/** One handle on a database: it orders commits, and brings the log, the tree and the background work together. */
export class Engine implements Committer {
  readonly path: string;
  readonly readOnly: boolean;
  readonly shared: boolean;
  readonly now: () => number;
  readonly tree: Tree;
  /** Where backups go: the file system that holds `path`, or the real one for a database in memory. */
  readonly disk: FileSystem;
  /** The backup that is open in place. */
  private readonly backup: BackupReader | undefined;
  /** A commit that brings `frameCount` to this flushes. 0 leaves it to the memtable's size. */
  checkpointFrames = 0;
  readonly settings: Settings;
  private readonly directory: Parts;
  private readonly background: Background;
  private readonly flusher: Flusher;
  private readonly reader: Latest;
  private readonly commitsAtOpen: number;
  private readonly counters = { framesWritten: 0, logBytesWritten: 0 };
  private readonly afterClose: (() => void)[] = [];
  readonly #pruner: Pruner;
  #line: WaitingLine | undefined;
  readonly #writeBehind: WriteBehind | undefined;

  static open(path: string, options: StoreOptions = {}, environment: Environment = {}): Engine {
    const settings = resolveSettings(path, options, environment);
    warnOfMemoryPath(path);
    let inPlace: ReturnType<typeof openInPlace> | undefined;
    try {
      if (isBackupFile(settings.fs, settings.directory)) inPlace = openInPlace(settings);
      return new Engine(inPlace?.settings ?? settings, settings.fs, inPlace?.backup);
    } catch (error) {
      inPlace?.backup.close();
      throw storageError(`open ${settings.directory}`, error);
    }
  }

  /** Opens the engine behind a user's handle of the class named `kind`, unless `reuse` finds such a handle open. */
  static openHandle<Handle extends object>(
    kind: string,
    path: string,
    options: StoreOptions | undefined,
    wrap: (engine: Engine) => Handle,
  ): Handle {
    const reused = options?.reuse ? findReusable(kind, path, options) : undefined;
    if (reused) return reused as Handle;
    const engine = Engine.open(path, options);
    const handle = wrap(engine);
    engine.afterClose.push(offerForReuse(kind, handle, engine.directory));
    if (!engine.readOnly && !engine.shared) engine.afterClose.push(atCleanExit(() => engine.#flushBeforeExit()));
    return handle;
  }

  static openInMemory(options: InMemoryOptions = {}): Engine {
    const settings = inMemorySettings(options);
    const engine = new Engine(settings, nodeFileSystem, undefined);
    engine.afterClose.push(() => settings.fs.clear());
    return engine;
  }

  private constructor(requested: Settings, disk: FileSystem, backup: BackupReader | undefined) {
    this.directory = openParts(requested);
    const { settings, tree, health, journal, background } = this.directory;
    this.disk = disk;
    this.backup = backup;
    this.settings = settings;
    this.path = settings.directory;
    this.readOnly = settings.readOnly;
    this.shared = settings.shared;
    this.now = settings.now;
    this.tree = tree;
    this.reader = new Latest(tree);
    this.#pruner = new Pruner(tree, this.directory.snapshots);
    this.commitsAtOpen = journal.commitsRead;
    this.background = background;
    this.flusher = new Flusher(this.directory, this);
    this.#writeBehind = settings.durability === 'write' ? new WriteBehind(() => this.syncAsync()) : undefined;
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
    return frameCountOf(this.tree);
  }

  get isClosed(): boolean {
    return this.tree.isClosed;
  }

  /** A handle has at most one. */
  get observer(): CommitObserver | undefined {
    return this.directory.journal.observer;
  }

  set observer(observer: CommitObserver | undefined) {
    this.directory.journal.observer = observer;
  }

  /** Catches up with other handles. What it reads is consistent until this handle next writes or catches up. */
  latest(): Latest {
    this.tree.assertUsable();
    const { journal, turn, writeController } = this.directory;
    if (turn.isHeld) return this.reader;
    if (journal.mayBeBehind) journal.beforeRead();
    if (this.isWritable) writeController.beforeRead();
    this.#pruner.run();
    return this.reader;
  }

  snapshot(): Snapshot {
    this.latest();
    return new Snapshot(this.tree, this.directory.snapshots);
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
      this.#pruner.run();
      transaction = this.begin();
      const result = work(transaction);
      transaction.commit();
      return result;
    } catch (error) {
      throw this.stopIfBroken(error);
    } finally {
      transaction?.rollback();
      this.directory.turn.release();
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
      this.directory.turn.release();
    }
  }

  /**
   * Runs a write at once, unless another handle has the commit lock. It then waits in line without blocking, and runs
   * under that lock. One that cannot have it runs all the same, and finds its commit refused.
   */
  inTurn<T>(write: () => T, signal?: AbortSignal): T | Promise<T> {
    const { turn } = this.directory;
    if (!this.shared || this.settings.lockTimeoutMs === 0 || turn.isHeld || !this.isWritable || this.isClosed)
      return write();
    return (this.#line ??= new WaitingLine(turn, this.settings)).join(write, signal);
  }

  /** Blocks until the writes that wait in line are done. Every synchronous write starts with this, and so keeps the order. */
  finishWaitingWrites(): void {
    this.#line?.finish();
  }

  /** The one way in for writes. Returns a promise only if `async` and there is something to wait for. */
  commit(operations: OperationBuffer, async: boolean, transaction?: Preparable): Promise<void> | undefined {
    this.lock();
    try {
      this.directory.writeController.beforeCommit(operations.length, async);
      this.assertWritable();
      transaction?.prepare();
      if (operations.count === 0) return undefined;
      const durable = this.flusher.append(operations, async);
      this.#writeBehind?.afterCommit(this.directory.journal.log);
      this.counters.framesWritten++;
      this.counters.logBytesWritten += operations.length;
      if (this.checkpointFrames > 0 && this.frameCount >= this.checkpointFrames)
        reportingFailure(this.directory, () => this.flush());
      return durable;
    } catch (error) {
      throw this.stopIfBroken(error);
    } finally {
      this.directory.turn.release();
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
    this.finishWaitingWrites();
    this.beforeSync();
    this.directory.journal.sync();
  }

  /** `sync`, off the event loop. Concurrent calls share one. */
  syncAsync(): Promise<void> {
    this.beforeSync();
    return this.directory.journal.syncAsync();
  }

  /** Resolves once no power loss can take a commit that this handle has read, whoever made it. A follower may ask too. */
  async whenDurable(): Promise<void> {
    const { log } = this.directory.journal;
    if (this.backup) return;
    if (this.readOnly) await syncAsFollower(this.settings, this.tree);
    else if (log.syncedBytes < log.endBytes) await this.syncAsync();
  }

  private beforeSync(): void {
    this.assertWritable();
    const { inspector } = this.directory;
    inspector.glance();
    if (inspector.needsFlush) this.flush();
    this.latest();
  }

  flush(): void {
    this.flusher.run(this.flusher.flushing());
  }

  flushAsync(options?: AsyncOptions): Promise<void> {
    return this.flusher.runAsync(this.flusher.flushing(), new Task(this.tree, options));
  }

  compact(): CompactionResult {
    const gains = this.countGains();
    this.flusher.run(this.flusher.compacting());
    return gains();
  }

  async compactAsync(options?: AsyncOptions): Promise<CompactionResult> {
    const task = new Task(this.tree, options);
    const gains = this.countGains();
    await this.flusher.runAsync(this.flusher.compacting(), task);
    return gains();
  }

  /** Returns a function that tells what this handle's flushes and compactions have gained since, whoever asked for them. */
  countGains(): () => CompactionResult {
    const { totals } = this.background;
    const bytesBefore = this.diskBytes();
    const droppedBefore = totals.droppedEntries;
    return () => ({
      versionsRemoved: totals.droppedEntries - droppedBefore,
      bytesFreed: Math.max(0, bytesBefore - this.diskBytes()),
    });
  }

  changeEncryptionKey(key: EncryptionKey): void {
    this.assertWritable();
    changeKey(this.directory, key, (work) => this.exclusively(work));
  }

  verify(): VerifyResult {
    return complete(this.verifying());
  }

  *verifying(): Job<VerifyResult> {
    this.latest();
    const problems = yield* verifyFiles(this.settings, this.tree.view);
    return { ok: problems.length === 0, problems };
  }

  /** The size of the current tables and logs. */
  diskBytes(): number {
    this.background.poll();
    this.latest();
    return diskBytesOf(this.tree);
  }

  stats(): StoreStats {
    this.background.poll();
    this.latest();
    return { ...statsOf(this.directory), ...this.counters };
  }

  /** Always releases everything. Throws only if commits could not be made durable, or may not be at `path`. */
  close(): void {
    if (!this.tree.isClosed) this.#line?.close();
    if (this.tree.isClosed) return;
    try {
      closeParts(this.directory);
    } finally {
      this.backup?.close();
      this.#writeBehind?.close();
      this.observer?.closed();
      for (const task of this.afterClose.splice(0)) task();
    }
  }

  /** Spares the next open a long log. The handle stays open, since later listeners of the exit may still use it. */
  #flushBeforeExit(): void {
    const hasWritten = this.counters.framesWritten > 0;
    if (hasWritten && this.isWritable && !this.directory.turn.isHeld && isWorthFlushing(this.directory)) this.flush();
  }

  private lock(): void {
    this.assertWritable();
    this.#line?.finish();
    this.directory.turn.take();
  }
}
