import { type ErrorCode, VarveError } from '#kv';
import type { Observers, Outcome } from './by-filter.js';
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
  /** How many of those now have other fields than before. The rest got a new version too. */
  modifiedCount: number;
}

export type BulkStep =
  | { readonly kind: 'insert'; readonly document: unknown }
  | {
      readonly kind: 'update' | 'delete';
      readonly write: (session: Session, name: string, observers?: Observers) => Outcome;
    };

/** These are no fault of one operation, so they fail an unordered write too. */
const FATAL: readonly ErrorCode[] = ['Corruption', 'StorageError', 'Closed', 'ReadOnly', 'Locked', 'TransactionClosed'];

export function runBulk(
  session: Session,
  name: string,
  steps: readonly BulkStep[],
  { isOrdered, onModified }: { isOrdered: boolean; onModified?: (count: number) => void },
): BulkWriteResult {
  const result: BulkWriteResult = { insertedCount: 0, updatedCount: 0, deletedCount: 0, insertedIds: [], errors: [] };
  // A step adds to the result only once it has succeeded.
  const run = (step: BulkStep, index: number): void => {
    if (step.kind === 'insert') {
      result.insertedCount = result.insertedIds.push(session.writer(name).insert(step.document));
      return;
    }
    let modifiedCount = 0;
    const observers = onModified && step.kind === 'update' ? { onModify: () => void modifiedCount++ } : undefined;
    const { matchedCount, upsertedId } = step.write(session, name, observers);
    onModified?.(modifiedCount);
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

/** `runBulk`, with MongoDB's figures too. */
export function runBulkOperations(
  session: Session,
  name: string,
  steps: readonly BulkStep[],
  { isOrdered }: { isOrdered: boolean },
): BulkOperationsResult {
  let modifiedCount = 0;
  const result = runBulk(session, name, steps, { isOrdered, onModified: (count) => (modifiedCount += count) });
  const { updatedCount, upsertedCount = 0, upsertedIds = {} } = result;
  return { ...result, upsertedCount, upsertedIds, matchedCount: updatedCount, modifiedCount };
}
