// A serializable transaction guards what it reads: it conflicts if any of that has changed by its commit.
import type { Reader, Transaction } from '#kv';
import { MULTIKEY_FIELDS } from '../codec/keys.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';

/** A read guards up to this many documents one by one, before it may guard them all at once. */
export const MAX_GUARDED_DOCUMENTS = 1024;

export function isGuarded(reader: Reader): boolean {
  return (reader as Partial<Transaction>).recordsReads === true;
}

/** For reads that no answer depends on. */
export function unguarded<Result>(reader: Reader, read: () => Result): Result {
  return isGuarded(reader) ? (reader as Transaction).unguarded(read) : read();
}

/**
 * What an index's keys say depends on which of its fields have held arrays, and a first array may change no key that
 * was read: `1` and `[1]` have the same. So the record of those fields is read too.
 */
export function guardMultikeyFields(reader: Reader, { id }: OrderedIndex): void {
  if (isGuarded(reader)) reader.get(MULTIKEY_FIELDS.key(id));
}
