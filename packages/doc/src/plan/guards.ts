// A serializable transaction guards what it reads: it conflicts if any of that has changed by its commit.
import type { Reader, Transaction } from '#kv';

export function isGuarded(reader: Reader): boolean {
  return (reader as Partial<Transaction>).recordsReads === true;
}

/** For reads that no answer depends on. */
export function unguarded<Result>(reader: Reader, read: () => Result): Result {
  return isGuarded(reader) ? (reader as Transaction).unguarded(read) : read();
}
