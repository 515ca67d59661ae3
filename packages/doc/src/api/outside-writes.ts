import { VarveError, codeOf } from '#kv';
import type { TransactionCounters } from '../session/connection.js';
import type { Transaction } from './transaction.js';

const ADVICE =
  'Such a write commits at once, is repeated by each retry, and conflicts with the transaction if both touch one ' +
  'document. Write through tx, as in tx.collection(name).';

/** Notices a transaction's callback that also writes through `db`, and so can be the cause of its own conflict. */
export class OutsideWrites {
  readonly #counters: TransactionCounters;
  /** Of the latest attempt. A commit during an await may be the callback's or another task's. */
  #seen: 'none' | 'possible' | 'certain' = 'none';
  #hasWarned = false;

  constructor(counters: TransactionCounters) {
    this.#counters = counters;
  }

  /** Starts an attempt. No other code runs meanwhile, so any commit of this handle is the callback's. */
  during<T>(callback: (tx: Transaction) => T, tx: Transaction): T {
    const before = this.#counters.transactionsCommitted;
    try {
      return callback(tx);
    } finally {
      const ownCommits = tx.ending === 'commit' ? 1 : 0;
      this.#seen = this.#counters.transactionsCommitted > before + ownCommits ? 'certain' : 'none';
    }
  }

  async awaiting<T>(rest: PromiseLike<T>): Promise<T> {
    const before = this.#counters.transactionsCommitted;
    const result = await rest;
    if (this.#seen === 'none' && this.#counters.transactionsCommitted > before) this.#seen = 'possible';
    return result;
  }

  /** For a conflict that will be retried. */
  warn(): void {
    if (this.#seen !== 'certain' || this.#hasWarned) return;
    this.#hasWarned = true;
    process.emitWarning(`A transaction conflicted after its callback wrote outside it, through db. ${ADVICE}`);
  }

  /** The error to throw once the retries are over. */
  explain(error: unknown): unknown {
    if (this.#seen === 'none' || codeOf(error) !== 'TransactionConflict') return error;
    this.warn();
    const cause =
      this.#seen === 'certain'
        ? 'Its callback also wrote outside it, through db.'
        : 'This handle committed while the callback was waiting: see whether the callback writes outside it, through db.';
    const message = `The transaction conflicted, so none of its own writes were stored. ${cause} ${ADVICE}`;
    return new VarveError('TransactionConflict', message, { cause: error });
  }
}
