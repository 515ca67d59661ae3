import {
  type TransactionOptions,
  VarveError,
  checkOptionNames,
  codeOf,
  delay,
  isPromise,
  monotonicMs,
  sleep,
} from '#kv';
import type { Connection } from '../session/connection.js';
import { OutsideWrites } from './outside-writes.js';
import { Transaction } from './transaction.js';

export interface TransactionConfig {
  /** How many times a callback runs again after a conflict. The default is 5. */
  maxRetries: number;
  /** The longest wait before the first retry. It doubles with each one. The default is 10. */
  retryBackoffBaseMs: number;
  /** No wait is longer. The default is 1,000. */
  maxRetryBackoffMs: number;
}

const MAX_TIMER_MS = 2 ** 31 - 1;

/** Runs callbacks in transactions, again after each conflict. */
export class TransactionRunner {
  config: TransactionConfig = { maxRetries: 5, retryBackoffBaseMs: 10, maxRetryBackoffMs: 1000 };
  private readonly connection: Connection;
  /** Settles when the async retry that queued last has committed, failed or lost its turn. */
  private lastTurn: Promise<void> = Promise.resolve();

  constructor(connection: Connection) {
    this.connection = connection;
  }

  configure(changes: Partial<TransactionConfig>): void {
    checkOptionNames(changes, Object.keys(this.config));
    const given = Object.entries(changes).filter(([, value]) => value !== undefined);
    for (const [name, value] of given) {
      const isCount = name === 'maxRetries';
      if (typeof value === 'number' && value >= 0 && (isCount ? Number.isInteger(value) : value <= MAX_TIMER_MS))
        continue;
      const expectation = isCount ? 'a whole number, 0 or more' : `a number from 0 to ${MAX_TIMER_MS}`;
      throw new VarveError('InvalidArgument', `${name} must be ${expectation}, not ${String(value)}.`);
    }
    this.config = { ...this.config, ...Object.fromEntries(given) };
  }

  run<T>(callback: (tx: Transaction) => T, options?: TransactionOptions): T {
    const outside = new OutsideWrites(this.connection.counters);
    let tx: Transaction | undefined;
    const attempt = (): T => {
      tx = new Transaction(this.connection.begin(options));
      try {
        const result = refusePromise(outside.during(callback, tx));
        if (tx.ending === undefined) tx.commit();
        return result;
      } finally {
        tx.rollback();
      }
    };
    for (let retries = 0; ; retries++) {
      try {
        // A retry holds the commit lock throughout, so no other process can beat it again.
        return retries === 0 ? attempt() : this.connection.engine.exclusively(attempt);
      } catch (error) {
        if (!this.mayRetry(error, retries, tx)) throw outside.explain(error);
        outside.warn();
      }
      sleep(this.backoffMs(retries));
    }
  }

  async runAsync<T>(callback: (tx: Transaction) => T | Promise<T>, options?: TransactionOptions): Promise<T> {
    const outside = new OutsideWrites(this.connection.counters);
    for (let retries = 0, attemptMs = 0; ; retries++) {
      const endTurn = retries === 0 ? undefined : await this.takeTurn(attemptMs);
      const startMs = monotonicMs();
      let tx: Transaction | undefined;
      const attempt = async (): Promise<T> => {
        tx = new Transaction(this.connection.begin(options));
        const returned = outside.during(callback, tx);
        // A callback that awaits nothing commits before any other can start.
        const result = isPromise(returned) ? await outside.awaiting(returned) : returned;
        const durable = tx.ending === undefined ? tx.commitAsync() : undefined;
        endTurn?.();
        await durable;
        return result;
      };
      try {
        // A retry starts under the commit lock, so one that awaits nothing cannot be beaten again.
        return await (retries === 0 ? attempt() : this.connection.engine.inTurn(attempt));
      } catch (error) {
        tx?.rollback();
        endTurn?.();
        if (!this.mayRetry(error, retries, tx)) throw outside.explain(error);
        outside.warn();
      }
      attemptMs = monotonicMs() - startMs;
      await delay(this.backoffMs(retries));
    }
  }

  /**
   * No lock can be held across an await, so async retries stand in line to keep from beating each other. One that takes
   * far longer than its last attempt loses its turn, because it may be waiting for one behind it.
   */
  private async takeTurn(lastAttemptMs: number): Promise<() => void> {
    const previous = this.lastTurn;
    const turn = new AbortController();
    const limitMs = Math.min(this.config.maxRetryBackoffMs + 2 * lastAttemptMs, MAX_TIMER_MS);
    this.lastTurn = previous.then(() => delay(limitMs, turn.signal)).catch(() => {});
    await previous;
    return () => turn.abort(null);
  }

  private mayRetry(error: unknown, retries: number, tx: Transaction | undefined): boolean {
    return codeOf(error) === 'TransactionConflict' && retries < this.config.maxRetries && tx?.ending !== 'commit';
  }

  /** From half of the step's limit to all of it, so that rivals drift apart. */
  private backoffMs(retries: number): number {
    const { retryBackoffBaseMs, maxRetryBackoffMs } = this.config;
    const limitMs = Math.min(retryBackoffBaseMs * 2 ** Math.min(retries, 64), maxRetryBackoffMs);
    return (limitMs * (1 + Math.random())) / 2;
  }
}

function refusePromise<T>(result: T): T {
  if (!isPromise(result)) return result;
  // What is left of the callback will find its transaction closed. The error below reports that already.
  result.then(undefined, () => {});
  throw new VarveError(
    'InvalidArgument',
    'The callback of runTransaction returned a promise, so nothing was stored. Use runTransactionAsync.',
  );
}
