import { type ErrorCode, VarveError } from '#kv';
import type { Outcome } from './by-filter.js';
import type { Session } from './session.js';

export interface BulkWriteResult {
  insertedCount: number;
  /** How many documents the updates and replacements matched. */
  updatedCount: number;
  deletedCount: number;
  /** Of the inserts that succeeded, in order. */
  insertedIds: string[];
  /** The operations that failed, by their position. Always empty for an ordered write, which throws instead. */
  errors: { index: number; error: VarveError }[];
  /** How many documents `upsert` inserted. The builder leaves it out if there are none. */
  upsertedCount?: number;
  /** Their ids, by the position of the operation. */
  upsertedIds?: Record<number, string>;
}

/** What `bulkWrite([...])` gives: the builder's result, and MongoDB's names for its figures. */
export interface BulkOperationsResult extends Required<BulkWriteResult> {
  /** The same as `updatedCount`. */
  matchedCount: number;
  /** The same again, since every match is written and gets a new version. */
  modifiedCount: number;
}

export type BulkStep =
  | { readonly kind: 'insert'; readonly document: unknown }
  | { readonly kind: 'update' | 'delete'; readonly write: (session: Session, name: string) => Outcome };

/** These are no fault of one operation, so they fail an unordered write too. */
const FATAL: readonly ErrorCode[] = ['Corruption', 'StorageError', 'Closed', 'ReadOnly', 'Locked', 'TransactionClosed'];

export function runBulk(
  session: Session,
  name: string,
  steps: readonly BulkStep[],
  { isOrdered }: { isOrdered: boolean },
): BulkWriteResult {
  const result: BulkWriteResult = { insertedCount: 0, updatedCount: 0, deletedCount: 0, insertedIds: [], errors: [] };
  // A step adds to the result only once it has succeeded.
  const run = (step: BulkStep, index: number): void => {
    if (step.kind === 'insert') {
      result.insertedCount = result.insertedIds.push(session.writer(name).insert(step.document));
      return;
    }
    const { matchedCount, upsertedId } = step.write(session, name);
    result[step.kind === 'update' ? 'updatedCount' : 'deletedCount'] += matchedCount;
    if (upsertedId === undefined) return;
    result.upsertedCount = (result.upsertedCount ?? 0) + 1;
    (result.upsertedIds ??= {})[index] = upsertedId;
  };
  steps.forEach((step, index) => {
    if (isOrdered) return run(step, index);
    try {
      session.attempt(() => run(step, index));
    } catch (error) {
      if (!(error instanceof VarveError) || FATAL.includes(error.code)) throw error;
      result.errors.push({ index, error });
    }
  });
  return result;
}

export function withMongoNames(result: BulkWriteResult): BulkOperationsResult {
  const { updatedCount, upsertedCount = 0, upsertedIds = {} } = result;
  return { ...result, upsertedCount, upsertedIds, matchedCount: updatedCount, modifiedCount: updatedCount };
}
