import { join } from 'node:path';
import { monotonicMs } from '../clock.js';
import { VarveError } from '../errors.js';
import { isInPlace } from '../fs/confined.js';
import { COMMIT_LOCK, TURN_LOCK } from '../fs/file-names.js';
import type { FileLock, Landmark } from '../fs/file-system.js';
import { sleep } from '../fs/sleep.js';
import type { Settings } from '../options.js';

/** A waiter claims the next turn after this long. Sooner would force a costly hand-over at every commit. */
const PATIENCE_MS = 4;
const NEXT_IN_LINE_POLL_MS = 0.05;
const POLL_MS = 1;
/** A writer that has found nobody waiting does not look again for this long, which spares it two system calls. */
const TURN_MS = 0.5;

/**
 * Lets one shared writer commit at a time. OS locks cannot wait with a deadline, so waiters poll; everyone passes
 * through a second lock on the way in, which a starved waiter holds to keep a busy writer from going again.
 */
export class CommitLock {
  private commit!: FileLock;
  private turn!: FileLock;
  private landmarks: Landmark[] = [];
  private isHeld = false;
  private passedTurnAtMs = -Infinity;
  private readonly settings: Settings;

  constructor(settings: Settings) {
    this.settings = settings;
    this.open();
  }

  /** Meets the other writers at the same files again. Until then, the lock on the log keeps them apart. */
  reopenIfReplaced(): void {
    if (!this.isHeld && !this.landmarks.every((landmark) => isInPlace(this.settings.fs, landmark))) this.open();
  }

  /** False if it is held, and its file has gone. */
  get excludesOthers(): boolean {
    return !this.isHeld || isInPlace(this.settings.fs, this.commit.identify());
  }

  private open(): void {
    const { fs, directory } = this.settings;
    const locks: FileLock[] = [];
    try {
      for (const name of [COMMIT_LOCK, TURN_LOCK]) locks.push(fs.openLock(join(directory, name), 'create'));
      this.landmarks = locks.map((lock) => lock.identify());
    } catch (error) {
      for (const lock of locks) lock.close();
      throw error;
    }
    this.close();
    [this.commit, this.turn] = locks;
  }

  /** Waits no longer than `claimMs`, for which it claims the next turn. It does not jump the line. */
  tryAcquire(claimMs = 0): boolean {
    return this.acquireWithin(claimMs, { patienceMs: 0 });
  }

  acquire(): void {
    this.isHeld = monotonicMs() - this.passedTurnAtMs < TURN_MS && this.commit.tryAcquire('exclusive');
    if (this.isHeld) return;
    if (!this.acquireWithin(this.settings.lockTimeoutMs, { patienceMs: PATIENCE_MS }))
      throw lockTimedOut(this.settings);
    this.passedTurnAtMs = monotonicMs();
  }

  private acquireWithin(timeoutMs: number, { patienceMs }: { patienceMs: number }): boolean {
    const startedAt = monotonicMs();
    let hasTurn = false;
    try {
      for (;;) {
        hasTurn ||= this.turn.tryAcquire('exclusive');
        if (hasTurn && this.commit.tryAcquire('exclusive')) return (this.isHeld = true);
        const waitedMs = monotonicMs() - startedAt;
        if (waitedMs >= timeoutMs) return false;
        if (hasTurn && waitedMs < patienceMs) {
          this.turn.release();
          hasTurn = false;
        }
        sleep(hasTurn ? Math.min(POLL_MS, NEXT_IN_LINE_POLL_MS * (waitedMs / PATIENCE_MS)) : POLL_MS);
      }
    } finally {
      if (hasTurn) this.turn.release();
    }
  }

  release(): void {
    this.isHeld = false;
    this.commit.release();
  }

  close(): void {
    this.commit?.close();
    this.turn?.close();
  }
}

export function lockTimedOut({ directory, lockTimeoutMs }: Pick<Settings, 'directory' | 'lockTimeoutMs'>): VarveError {
  return new VarveError(
    'Locked',
    `Another writer kept ${directory} busy for ${lockTimeoutMs} ms. Try again, or raise lockTimeoutMs.`,
  );
}
