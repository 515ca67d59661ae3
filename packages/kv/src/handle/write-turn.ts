import type { Background } from '../background/background.js';
import type { Inspector } from '../background/inspector.js';
import type { OpenDirectory } from '../directory/open.js';

/** A handle's turn to write. While it has it, no other handle commits, and it knows every commit so far. */
export class WriteTurn {
  readonly #directory: OpenDirectory;
  readonly #background: Background;
  readonly #inspector: Inspector;
  /** How many nested calls hold it. */
  #depth = 0;

  constructor(directory: OpenDirectory, background: Background, inspector: Inspector) {
    this.#directory = directory;
    this.#background = background;
    this.#inspector = inspector;
  }

  get isHeld(): boolean {
    return this.#depth > 0;
  }

  take(): void {
    this.#inspector.beforeCommit();
    if (this.#depth === 0) this.#joinPeers();
    this.#enter();
  }

  /** `take` for a shared handle that does not have it. False if the lock cannot be had within `claimMs`. */
  tryTake(claimMs: number): boolean {
    this.#inspector.beforeCommit();
    if (!this.#directory.commitLock!.tryAcquire(claimMs)) return false;
    this.#catchUp();
    this.#enter();
    return true;
  }

  #enter(): void {
    if (this.#depth++ > 0 || !this.#inspector.needsFlush) return;
    try {
      this.#replaceLogs();
    } catch (error) {
      this.release();
      throw error;
    }
  }

  release(): void {
    if (--this.#depth > 0 || this.#directory.tree.isClosed) return;
    this.#leavePeers();
    this.#directory.health.report();
  }

  /** For a closing handle whose logs are gone from the directory. The locks end with the handle. */
  takeToReplaceLogs(): void {
    if (this.#depth++ === 0) this.#joinPeers();
    this.#replaceLogs();
  }

  /** For a closing handle: runs `work` in its turn, and ends that. False if another handle is committing. */
  tryLast(work: () => void): boolean {
    const { commitLock, journal } = this.#directory;
    if (commitLock && !this.isHeld && !commitLock.tryAcquire()) return false;
    try {
      if (commitLock && !this.isHeld) journal.holdLog();
      if (commitLock) journal.catchUp({ hasCommitLock: true });
      work();
      return true;
    } finally {
      this.#leavePeers();
    }
  }

  #joinPeers(): void {
    const { commitLock } = this.#directory;
    if (!commitLock) return;
    commitLock.acquire();
    this.#catchUp();
  }

  #catchUp(): void {
    const { journal } = this.#directory;
    try {
      journal.holdLog();
      journal.catchUp({ hasCommitLock: true });
    } catch (error) {
      this.#leavePeers();
      throw error;
    }
  }

  #leavePeers(): void {
    const { commitLock, journal } = this.#directory;
    if (!commitLock) return;
    journal.releaseLog();
    commitLock.release();
  }

  /** Makes logs that are gone from the directory needless. */
  #replaceLogs(): void {
    const { journal, tree } = this.#directory;
    journal.rotate();
    this.#background.reach({ logNumber: tree.active.logNumber, compact: false });
    this.#inspector.needsFlush = false;
  }
}
