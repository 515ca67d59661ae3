import { delay, monotonicMs } from '../clock.js';
import { lockTimedOut } from '../directory/commit-lock.js';
import type { Settings } from '../options.js';
import type { WriteTurn } from './write-turn.js';

interface Waiter {
  readonly sinceMs: number;
  readonly signal: AbortSignal | undefined;
  /** Runs the work, and settles its promise. */
  run(): void;
  reject(reason: unknown): void;
}

/** One turn serves waiters for this long. */
const TURN_MS = 4;
const LONGEST_POLL_MS = 8;

/** The async writes of a shared handle that wait, in order, for another writer to let go of the commit lock. */
export class WaitingLine {
  readonly #turn: WriteTurn;
  readonly #settings: Settings;
  #waiters: Waiter[] = [];
  #isPolling = false;
  /** Set while a waiter that will get no turn runs, so that it fails as any write does that cannot have the lock. */
  #refusal: { error: unknown } | undefined;

  constructor(turn: WriteTurn, settings: Settings) {
    this.#turn = turn;
    this.#settings = settings;
  }

  /** Runs `work` in the handle's turn: at once if it can. After an abort it never runs. */
  join<T>(work: () => T, signal: AbortSignal | undefined): T | Promise<T> {
    if (this.#refusal) return work();
    if (this.#waiters.length === 0 && this.#tryTurn(0)) {
      try {
        return work();
      } finally {
        this.#turn.release();
      }
    }
    return new Promise<T>((resolve, reject) => {
      const run = (): void => {
        try {
          resolve(work());
        } catch (error) {
          reject(error);
        }
      };
      this.#waiters.push({ sinceMs: monotonicMs(), signal, run, reject });
      if (!this.#isPolling) void this.#poll();
    });
  }

  /** Blocks until all have had their turn, so that no later write gets ahead of them. */
  finish(): void {
    if (this.#refusal) throw this.#refusal.error;
    if (this.#waiters.length === 0 || this.#turn.isHeld) return;
    this.#turn.take();
    this.#serve(Infinity);
  }

  /** `finish`, after which none is left even if the lock cannot be had. */
  close(): void {
    try {
      this.finish();
    } catch (error) {
      this.#refuse(this.#waiters.splice(0), error);
    }
  }

  async #poll(): Promise<void> {
    this.#isPolling = true;
    while (this.#waiters.length > 0) {
      await delay(Math.min(1 + this.#longestWaitMs() / 16, LONGEST_POLL_MS));
      for (const { reject, signal } of this.#remove((waiter) => waiter.signal?.aborted === true))
        reject(signal!.reason);
      if (this.#waiters.length === 0) break;
      if (this.#tryTurn(claimMsAfter(this.#longestWaitMs()))) {
        this.#serve(monotonicMs() + TURN_MS);
      } else {
        const lateMs = monotonicMs() - this.#settings.lockTimeoutMs;
        const late = this.#remove(({ sinceMs }) => sinceMs <= lateMs);
        if (late.length > 0) this.#refuse(late, lockTimedOut(this.#settings));
      }
    }
    this.#isPolling = false;
  }

  #longestWaitMs(): number {
    return this.#waiters.length === 0 ? 0 : monotonicMs() - this.#waiters[0].sinceMs;
  }

  /** A failure that is not a busy lock goes to all that wait. One that joins meets it at the first poll. */
  #tryTurn(claimMs: number): boolean {
    try {
      return this.#turn.tryTake(claimMs);
    } catch (error) {
      this.#refuse(this.#waiters.splice(0), error);
      return false;
    }
  }

  /** Ends the turn that the caller has taken. */
  #serve(untilMs: number): void {
    try {
      do this.#waiters.shift()?.run();
      while (this.#waiters.length > 0 && monotonicMs() < untilMs);
    } finally {
      this.#turn.release();
    }
  }

  #remove(accepts: (waiter: Waiter) => boolean): Waiter[] {
    const removed = this.#waiters.filter(accepts);
    if (removed.length > 0) this.#waiters = this.#waiters.filter((waiter) => !accepts(waiter));
    return removed;
  }

  #refuse(waiters: Waiter[], error: unknown): void {
    this.#refusal = { error };
    for (const waiter of waiters) waiter.run();
    this.#refusal = undefined;
  }
}

/**
 * A busy writer lets go only for moments, so a starved waiter must claim the next turn. It does so for a short block
 * of the thread: a claim that lasted across turns of the event loop would hold up every writer while this thread is busy.
 */
function claimMsAfter(waitedMs: number): number {
  if (waitedMs < 4) return 0;
  return waitedMs < 1000 ? 1 : 4;
}
