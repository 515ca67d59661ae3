import { VarveError, type ErrorCode } from '#kv';
import { kindOf } from '../codec/encoder.js';
import type { Scope } from '../session/scope.js';
import type { Session } from '../session/session.js';
import type { Filter, NewDocument, Update } from '../types/index.js';
import { deleteMatches, updateMatches } from '../session/operations.js';

export interface BulkWriteResult {
  insertedCount: number;
  updatedCount: number;
  deletedCount: number;
  /** Of the inserts that succeeded, in order. */
  insertedIds: string[];
  /** The operations that failed, by their position. Always empty for an ordered write, which throws instead. */
  errors: { index: number; error: VarveError }[];
}

/** Adds to the result only once it has succeeded. */
type Operation = (session: Session, result: BulkWriteResult) => void;

/** These are no fault of one operation, so they fail an unordered write too. */
const FATAL: readonly ErrorCode[] = ['Corruption', 'StorageError', 'Closed', 'ReadOnly', 'Locked', 'TransactionClosed'];

/** Gathers writes for one commit. Each sees the effect of those before it. Arguments are read by `execute`. */
export class BulkWrite<T extends object> {
  private readonly scope: Scope;
  private readonly name: string;
  private readonly operations: Operation[] = [];
  private isOrdered = true;

  /** @internal */
  constructor(scope: Scope, name: string) {
    this.scope = scope;
    this.name = name;
  }

  /** Adds an insert. */
  insert(document: NewDocument<T>): this {
    return this.add((session, result) => {
      result.insertedCount = result.insertedIds.push(session.writer(this.name).insert(document));
    });
  }

  /** Adds an update of the first match. */
  updateOne(filter: Filter<T>, update: Update<T>): this {
    return this.add((session, result) => (result.updatedCount += updateMatches(session, this.name, filter, update, 1)));
  }

  /** Adds an update of every match. */
  updateMany(filter: Filter<T>, update: Update<T>): this {
    return this.add((session, result) => (result.updatedCount += updateMatches(session, this.name, filter, update)));
  }

  /** Adds a delete of the first match. */
  deleteOne(filter: Filter<T>): this {
    return this.add((session, result) => (result.deletedCount += deleteMatches(session, this.name, filter, 1)));
  }

  /** Adds a delete of every match. */
  deleteMany(filter: Filter<T>): this {
    return this.add((session, result) => (result.deletedCount += deleteMatches(session, this.name, filter)));
  }

  /**
   * Ordered, the default: the first error throws and nothing is stored.
   * Unordered: operations that fail are listed in `errors` and leave no trace, and the rest are stored.
   */
  ordered(isOrdered: boolean = true): this {
    if (typeof isOrdered !== 'boolean') {
      throw new VarveError('InvalidArgument', `ordered takes true or false, not ${kindOf(isOrdered)}.`);
    }
    this.isOrdered = isOrdered;
    return this;
  }

  /** Runs the operations in one commit. */
  execute(): BulkWriteResult {
    return this.scope.write((session) => {
      const result: BulkWriteResult = {
        insertedCount: 0,
        updatedCount: 0,
        deletedCount: 0,
        insertedIds: [],
        errors: [],
      };
      this.operations.forEach((operation, index) => {
        if (this.isOrdered) return operation(session, result);
        try {
          session.attempt(() => operation(session, result));
        } catch (error) {
          if (!(error instanceof VarveError) || FATAL.includes(error.code)) throw error;
          result.errors.push({ index, error });
        }
      });
      return result;
    });
  }

  private add(operation: Operation): this {
    this.operations.push(operation);
    return this;
  }
}
