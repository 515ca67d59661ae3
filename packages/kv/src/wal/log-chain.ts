import { join } from 'node:path';
import { codeOf, corruption, storageError } from '../errors.js';
import { MANIFEST, fileNumbers, logPath } from '../fs/file-names.js';
import { invariant } from '../invariant.js';
import type { Settings } from '../options.js';
import { readManifest, withCurrentManifest } from '../version/manifest.js';
import type { Tree } from '../version/tree.js';
import { openLog } from './log-file.js';
import type { LogFile } from './log-file.js';
import { lockLog } from './log-lock.js';
import type { CommitObserver } from './observer.js';
import { followReplacement } from './placement.js';
import { LogReader, operationsOf } from './reader.js';
import type { LogRecord } from './record.js';
import { recoverLog, rewriteUnsynced } from './writer.js';

/** How long a handle with peers may go on with an old manifest, which keeps deleted tables on the disk. */
const MANIFEST_REFRESH_MS = 100;

/** Brings the tree to the end of the chain of logs, by reading what others wrote: at recovery, and beside peers. */
export abstract class LogChain {
  log!: LogFile;
  /** Rises whenever commits arrive by reading. */
  commitsRead = 0;
  /** Whether the log may hold commits that the tree lacks: those of peers, or one of this handle's that failed. */
  mayBeBehind: boolean;
  /** False where the system cannot lock the log. */
  canLock = false;
  observer: CommitObserver | undefined;
  protected readonly settings: Settings;
  protected readonly tree: Tree;
  /** Whether this handle keeps others from appending, also to each log that it goes on to. */
  protected holdsLog = false;
  #reader!: LogReader;
  /** The log's end record has been read, and the next log is not open yet. */
  #isEnded = false;
  /** The torn tail that was last found harmless, so that each read need not search it again. */
  #checkedTail: string | undefined;
  /** The log was opened behind a peer, and what that one left unsynced has not been written again. */
  #isLate = false;
  #manifestReadAtMs: number;

  constructor(settings: Settings, tree: Tree) {
    this.settings = settings;
    this.tree = tree;
    this.mayBeBehind = tree.hasPeers;
    this.#manifestReadAtMs = settings.now();
  }

  /** Whether a write or a sync of the log has failed, after which no log is changed. */
  protected abstract get hasFailed(): boolean;

  /** Runs a change of the log, and stops the handle's writes if it fails. */
  protected abstract writing(write: () => void): void;

  /** Reads the logs. A writer must hold the commit lock, and ends with all that it read durable. */
  recover(): void {
    this.holdsLog = !this.settings.readOnly;
    this.#readOn();
    this.#checkTail();
    if (!this.settings.readOnly) recoverLog(this.log, 'log-recovery');
  }

  /** A shared writer holds the log with the commit lock. A lone one holds it from `recover` on. */
  holdLog(): void {
    lockLog(this.settings, this.log);
    this.holdsLog = true;
  }

  releaseLog(): void {
    this.holdsLog = false;
    this.log.file.unlock?.();
  }

  /** Applies other handles' commits. With the commit lock, also clears away what a killed writer left half written. */
  catchUp({ hasCommitLock, expectsManifest }: { hasCommitLock: boolean; expectsManifest?: boolean }): void {
    try {
      // The clock may have been set back.
      const ageMs = Math.abs(this.settings.now() - this.#manifestReadAtMs);
      if (expectsManifest || ageMs > MANIFEST_REFRESH_MS) {
        this.#refreshManifest();
        if (this.settings.readOnly) followReplacement(this.settings.fs, this.log);
      }
      this.#readOn();
      if (this.#reader.isTorn) this.#checkTornTail(hasCommitLock);
    } catch (error) {
      throw storageError(`read the log of ${this.settings.directory}`, error);
    }
    if (hasCommitLock && this.#reader.isTorn) this.cutTornTail();
  }

  /** Brings the tree up to date for a read. */
  beforeRead(): void {
    if (this.tree.hasPeers) return this.catchUp({ hasCommitLock: false });
    try {
      const record = this.#reader.next();
      if (record && record.operationCount > 0) this.#apply(record);
    } catch (error) {
      throw storageError(`read the log of ${this.settings.directory}`, error);
    }
    this.mayBeBehind = false;
  }

  protected cutTornTail(): void {
    this.writing(() => recoverLog(this.log, 'log-torn'));
  }

  protected checkInStep(): void {
    const { log, tree } = this;
    const isInStep = log.number === tree.active.logNumber && log.sequence === tree.sequence && !this.#isEnded;
    invariant(isInStep, 'the log that is written to holds the same commits as the memtable');
  }

  protected countCommit(): void {
    this.tree.active.commitCount++;
    this.tree.active.logBytes = this.log.endBytes;
  }

  /** Goes on to this log. The previous one is durable by now, or is in tables. */
  protected use(log: LogFile): void {
    this.log?.file.close();
    this.log = log;
    this.#reader = new LogReader(log);
    this.#isEnded = false;
  }

  /** Adopts the manifest on the disk, if it is newer. Read on afterwards. */
  #refreshManifest(): void {
    const { directory } = this.settings;
    const { tree } = this;
    const { active, sequence } = tree;
    withCurrentManifest(this.settings, (manifest) => {
      if (manifest.databaseId !== tree.manifest.databaseId) {
        throw corruption(join(directory, MANIFEST), 0, 'another database has taken the place of the open one');
      }
      if (manifest.generation > tree.manifest.generation) tree.install(manifest);
    });
    // Only now, so that each read fails for as long as the directory is not this database's.
    this.#manifestReadAtMs = this.settings.now();
    if (tree.active !== active) this.commitsRead++;
    if (tree.sequence !== sequence) this.observer?.missed();
  }

  /** Reads at least all that was logged before the call, but does not chase a faster writer from log to log. */
  #readOn(): void {
    const { tree } = this;
    let lastLogNumber: number | undefined;
    for (;;) {
      if (this.#isEnded && this.log.number === tree.active.logNumber) this.#leaveEndedLog();
      if (this.log?.number !== tree.active.logNumber) {
        this.#openActiveLog();
        if (tree.hasPeers && this.log.number > (lastLogNumber ??= newestLogNumber(this.settings))) return;
      }
      const record = this.#reader.next();
      if (!record) return this.#rewriteIfLate();
      this.#isEnded = record.operationCount === 0;
      if (!this.#isEnded) this.#apply(record);
    }
  }

  #apply(record: LogRecord): void {
    this.tree.active.apply(operationsOf(record));
    this.countCommit();
    this.commitsRead++;
    this.observer?.committed(operationsOf(record));
  }

  #rewriteIfLate(): void {
    if (this.#isLate && !this.hasFailed) this.writing(() => rewriteUnsynced(this.log));
    this.#isLate = false;
  }

  #leaveEndedLog(): void {
    // Its writer may have died before syncing the end, and commits in the next log must not outlast these.
    if (!this.settings.readOnly && !this.hasFailed) this.writing(() => recoverLog(this.log, 'log-follow'));
    this.tree.rotate();
    if (this.tree.hasPeers) this.#refreshManifest();
  }

  #openActiveLog(): void {
    const { fs, directory, readOnly, keyring } = this.settings;
    const { tree } = this;
    const { logNumber, baseSequence } = tree.active;
    const path = logPath(directory, logNumber);
    const log = openLog(fs, path, readOnly ? 'read' : 'write', keyring);
    if (!log) {
      // A peer may have flushed and removed it.
      if (tree.hasPeers) this.#refreshManifest();
      if (tree.active.logNumber === logNumber) throw corruption(path, 0, 'the file is missing');
      return this.#openActiveLog();
    }
    if (log.number !== logNumber || log.sequence !== baseSequence || log.databaseId !== tree.manifest.databaseId) {
      log.file.close();
      throw corruption(path, 0, 'it is not the log that belongs here');
    }
    try {
      if (this.holdsLog) this.canLock = lockLog(this.settings, log);
    } catch (error) {
      log.file.close();
      throw error;
    }
    const { sealedLogNumber, sealedLogBytes } = tree.manifest;
    if (sealedLogNumber === logNumber) log.syncedBytes = sealedLogBytes;
    // The log that a handle starts with is recovered instead.
    this.#isLate = this.settings.shared && !readOnly && this.log !== undefined;
    this.use(log);
  }

  /** Whoever is about to cut the tail off looks at it afresh. */
  #checkTornTail(willCut: boolean): void {
    const { number, endBytes, file } = this.log;
    const tail = `${number} ${endBytes} ${file.size()}`;
    if (willCut || tail !== this.#checkedTail) this.#checkTail();
    this.#checkedTail = tail;
  }

  /** Where the records end, only bytes that were never durable may be missing. */
  #checkTail(): void {
    if (!this.#hasLostRecords()) return;
    // A live writer may have finished the record since we looked.
    const { log } = this;
    const { endBytes } = log;
    this.#readOn();
    if (this.log === log && log.endBytes === endBytes) {
      throw corruption(log.path, endBytes, 'commits that had been made durable cannot be read');
    }
  }

  #hasLostRecords(): boolean {
    const { log } = this;
    const { fs, directory } = this.settings;
    if (log.endBytes < log.syncedBytes || this.tree.manifest.sealedLogNumber > log.number) return true;
    if (this.#reader.findsProofOfLoss() || fs.kind(logPath(directory, log.number + 2)) !== undefined) return true;
    return holdsRecords(this.settings, log.number + 1);
  }
}

/** No commit that was logged before the call is in a later log. */
function newestLogNumber({ fs, directory, keyring }: Settings): number {
  const listed = fileNumbers(fs.list(directory), 'wal');
  // A log that the listing missed is newer than the call, or was removed, and then the manifest is past it.
  return Math.max(listed.at(-1) ?? 0, readManifest(fs, directory, keyring).logNumber);
}

/** A log that was being created at a crash may be missing, torn or empty. */
function holdsRecords({ fs, directory, keyring }: Settings, number: number): boolean {
  let log: LogFile | undefined;
  try {
    log = openLog(fs, logPath(directory, number), 'read', keyring);
  } catch (error) {
    if (codeOf(error) !== 'Corruption') throw error;
  }
  if (!log) return false;
  try {
    const reader = new LogReader(log);
    return reader.next() !== undefined || reader.findsProofOfLoss();
  } finally {
    log.file.close();
  }
}
