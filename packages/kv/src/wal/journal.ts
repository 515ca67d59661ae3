import type { OperationBuffer } from '../batch/operations.js';
import { storageError } from '../errors.js';
import type { Health } from '../health.js';
import { invariant } from '../invariant.js';
import type { Settings } from '../options.js';
import { diskFull, lacksSpace } from '../shortage.js';
import type { Tree } from '../version/tree.js';
import { GroupCommit } from './group-commit.js';
import { LogChain } from './log-chain.js';
import { createLog } from './log-file.js';
import type { LogFile } from './log-file.js';
import { lockLog } from './log-lock.js';
import { LogReader } from './reader.js';
import { appendRecord, cutTail, endLog, preallocate, rewriteUnsynced, syncLog } from './writer.js';

/** Appends commits at the end of the chain of logs, makes them durable, and starts new logs. */
export class Journal extends LogChain {
  readonly #health: Health;
  #group: GroupCommit | undefined;
  /** Where the last commit that this handle returned without a sync ends. */
  #returnedBytes = 0;
  /** Set once a sync may have failed. Another could then report success for bytes that the kernel has dropped. */
  #failure: { cause: unknown; strandsCommits: boolean } | undefined;

  constructor(settings: Settings, tree: Tree, health: Health) {
    super(settings, tree);
    this.#health = health;
  }

  /** Logs and applies a commit. Returns a promise only if `async` and there is a sync to wait for. */
  append(operations: OperationBuffer, async: boolean): Promise<void> | undefined {
    const { log, settings, tree } = this;
    const syncs = settings.durability === 'fsync';
    const { endBytes, sequence } = log;
    invariant(operations.count > 0, 'only the end record of a log is without operations');
    this.checkInStep();
    if (syncs && async && !this.#group) this.#startGroupCommit();
    try {
      if (syncs) preallocate(log, operations.length);
      appendRecord(log, operations.region, operations.length, operations.count, settings.now());
      // Without this, power loss could take a commit that was acknowledged.
      if (syncs && !async) syncLog(log, 'log-commit');
      tree.active.apply(operations.read());
      if (async) tree.active.list.linkBriefGroup();
    } catch (error) {
      this.#undoIfFull(error, endBytes);
      // If the record is whole, others may show it or build on it. This handle agrees with them by reading it too.
      Object.assign(log, { endBytes, sequence });
      this.mayBeBehind ||= tree.sequence === sequence;
      // With no sync involved, the commits before this one can still be made durable.
      throw syncs ? this.#fail(error) : this.#health.refuseWrites(error);
    }
    if (!syncs) this.#returnedBytes = log.endBytes;
    this.countCommit();
    this.observer?.committed(operations.read());
    return syncs && async ? this.#group!.join() : undefined;
  }

  sync(): void {
    this.writing(() => syncLog(this.log, 'log-request'));
  }

  syncAsync(): Promise<void> {
    return (this.#group ?? this.#startGroupCommit()).join();
  }

  /** Ends the log and freezes its memtable. The next log exists before this one names it, so its loss is noticed. */
  rotate(): void {
    const { log, settings } = this;
    const { endBytes } = log;
    this.checkInStep();
    let next: LogFile | undefined;
    // First, since the zeros may have taken the last of the disk.
    this.writing(() => cutTail(log));
    try {
      next = createLog(settings, log.databaseId, log.number + 1, log.sequence);
      if (this.holdsLog) lockLog(settings, next);
    } catch (error) {
      next?.file.close();
      if (lacksSpace(error)) throw diskFull(settings.directory, error);
      throw storageError(`start a new log in ${settings.directory}`, error);
    }
    try {
      endLog(log, settings.now());
      this.tree.rotate();
    } catch (error) {
      next.file.close();
      this.#undoIfFull(error, endBytes);
      // As with a commit: peers may follow the end record.
      log.endBytes = endBytes;
      throw this.#fail(error);
    }
    this.use(next);
  }

  /** Makes the log durable, as a writer closes. Needs no lock. Throws if commits may be lost. */
  finish(): void {
    const { log, settings } = this;
    if (!this.#failure) {
      // Without this, power loss could take commits after a close, and bytes that the seal promises.
      this.writing(() => syncLog(log, 'log-close'));
      this.#group?.close();
    } else if (this.#failure.strandsCommits) {
      throw storageError(`make the last commits to ${settings.directory} durable`, this.#failure.cause);
    }
  }

  /** Readies the log for its seal. A shared writer must hold the commit lock, and have caught up. */
  trim(): void {
    this.writing(() => cutTail(this.log));
    this.finish();
  }

  close(error: Error): void {
    this.#group?.close(error);
    this.log?.file.close();
  }

  protected get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  protected writing(write: () => void): void {
    try {
      write();
    } catch (error) {
      throw this.#fail(error);
    }
  }

  protected override use(log: LogFile): void {
    this.#group?.close();
    this.#group = undefined;
    super.use(log);
    this.#returnedBytes = 0;
  }

  /** Throws, and leaves the handle writable, if the disk had no room for a record at `endBytes` and nobody can read it. */
  #undoIfFull(error: unknown, endBytes: number): void {
    if (!lacksSpace(error) || this.log.endBytes !== endBytes) return;
    try {
      // The bytes that were not written may be those that the file held anyway.
      if (new LogReader({ ...this.log }).next()) return;
    } catch {
      return;
    }
    this.cutTornTail();
    throw diskFull(this.settings.directory, error);
  }

  #startGroupCommit(): GroupCommit {
    try {
      this.#group = new GroupCommit(this.settings.fs, this.log, (cause) => this.#fail(cause));
    } catch (error) {
      throw storageError(`open ${this.log.path}`, error);
    }
    // The group's own descriptor is new to the log.
    if (this.settings.shared) this.writing(() => rewriteUnsynced(this.log));
    return this.#group;
  }

  #fail(cause: unknown): Error {
    // Decided now, since following peers into their next log forgets this one.
    this.#failure ??= { cause, strandsCommits: this.log.syncedBytes < this.#returnedBytes };
    const error = this.#health.refuseWrites(cause);
    this.#group?.close(error);
    return error;
  }
}
