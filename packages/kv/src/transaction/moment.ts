import type { Entry } from '../entry/entry-cursor.js';
import type { Bounds, Cursor } from '../ordered.js';
import { ReadSource } from '../read/read-source.js';
import type { Transaction } from './transaction.js';

/** A transaction as it was at one point: it shows none of the writes that follow. Its reads count as the transaction's. */
export class Moment extends ReadSource {
  readonly #transaction: Transaction;
  readonly #limit: number;

  /** It sees the transaction's own writes up to the sequence number `limit`. */
  constructor(transaction: Transaction, limit: number) {
    super();
    this.#transaction = transaction;
    this.#limit = limit;
  }

  get sequence(): number {
    return this.#transaction.sequence;
  }

  get recordsReads(): boolean {
    return this.#transaction.recordsReads;
  }

  unguarded<T>(read: () => T): T {
    return this.#transaction.unguarded(read);
  }

  cursor(bounds: Bounds = {}): Cursor {
    return this.#transaction.cursorUpTo(this.#limit, bounds);
  }

  protected find(key: Uint8Array, length: number): Entry | undefined {
    return this.#transaction.findUpTo(this.#limit, key, length);
  }
}
