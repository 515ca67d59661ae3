import { checkOptionNames, refuseSurplus, unlessIncidental } from '#kv';
import { type BulkOperationsResult, runBulkOperations } from '../session/bulk.js';
import type { Outcome } from '../session/by-filter.js';
import type { UpsertResult } from '../session/change-by-id.js';
import type { Scope } from '../session/scope.js';
import type {
  AnyDocument,
  ArrayFilterOptions,
  BulkOperation,
  BulkWriteOptions,
  MatchOptions,
  Filter,
  FilterOptions,
  NewDocument,
  ReplaceOptions,
  Update,
  UpdateManyOptions,
  UpdateOptions,
} from '../types/index.js';
import { parseBulkOperations } from './arguments/bulk-operations.js';
import { checkFlag } from './arguments/filter-options.js';
import {
  type FilteredWrite,
  deleteMany,
  deleteOne,
  replaceOne,
  updateMany,
  updateOne,
  upsert,
} from './arguments/filtered-writes.js';
import { BulkWrite } from './bulk-write.js';
import { CollectionFindAndModify } from './collection-find-and-modify.js';

/** Documents by id. It stands for its name, so it stays usable across a drop. Each write is all or nothing. */
export class Collection<T extends object = AnyDocument> extends CollectionFindAndModify<T> {
  readonly #scope: Scope;

  /** @internal */
  constructor(scope: Scope, name: string) {
    super(scope, name);
    this.#scope = scope;
  }

  /**
   * Updates the first match, and says whether there was one. So it gives false if `upsert` inserts a document.
   * @example users.updateOne({ city: 'Oslo' }, { isOldest: true }, { sort: { age: -1 } }); // => true
   */
  updateOne(filter: Filter<T>, update: Update<T>, options?: UpdateOptions<T>): boolean {
    refuseSurplus('updateOne', arguments, 3);
    return this.#run(updateOne(filter, update, unlessIncidental(options, arguments))).matchedCount > 0;
  }

  /**
   * Returns how many documents matched. The filter `{}` means all.
   * @example users.updateMany({ city: 'Oslo' }, { $inc: { age: 1 } }); // => 2
   */
  updateMany(filter: Filter<T>, update: Update<T>, options?: UpdateManyOptions<T>): number {
    refuseSurplus('updateMany', arguments, 3);
    return this.#run(updateMany(filter, update, unlessIncidental(options, arguments))).matchedCount;
  }

  /**
   * Replaces every field of the first match but its `_id`, and says whether there was one.
   * @example
   * users.replaceOne({ name: 'Bo' }, { name: 'Bob' }); // => true
   * users.findById('bo'); // => { _id: 'bo', name: 'Bob' }
   */
  replaceOne(filter: Filter<T>, document: NewDocument<T>, options?: ReplaceOptions<T>): boolean {
    refuseSurplus('replaceOne', arguments, 3);
    return this.#run(replaceOne(filter, document, unlessIncidental(options, arguments))).matchedCount > 0;
  }

  /**
   * Deletes the first match, and says whether there was one.
   * @example users.deleteOne({ city: 'Oslo' }, { sort: { age: 1 } }); // => true
   */
  deleteOne(filter: Filter<T>, options?: MatchOptions<T>): boolean {
    refuseSurplus('deleteOne', arguments, 2);
    return this.#run(deleteOne(filter, unlessIncidental(options, arguments))).matchedCount > 0;
  }

  /**
   * Returns how many documents it deleted. The filter `{}` means all.
   * @example users.deleteMany('age > 30'); // => 2
   */
  deleteMany(filter: Filter<T>, options?: FilterOptions<T>): number {
    refuseSurplus('deleteMany', arguments, 2);
    return this.#run(deleteMany(filter, unlessIncidental(options, arguments))).matchedCount;
  }

  /**
   * Updates the first match. Without one, it applies the update to the filter's equalities and inserts that.
   * @example users.upsert({ name: 'Di' }, { $inc: { visits: 1 } }).inserted; // => true
   */
  upsert(filter: Filter<T>, update: Update<T>, options?: MatchOptions<T> & ArrayFilterOptions): UpsertResult {
    refuseSurplus('upsert', arguments, 3);
    const { matchedId, upsertedId } = this.#run(upsert(filter, update, unlessIncidental(options, arguments)));
    return { id: (upsertedId ?? matchedId)!, inserted: upsertedId !== undefined };
  }

  /**
   * Runs MongoDB's list of operations in one commit. If it is ordered, the first error throws and nothing is stored.
   * @example
   * const { insertedIds, deletedCount } = users.bulkWrite([
   *   { insertOne: { document: { _id: 'di', age: 19 } } },
   *   { deleteMany: { filter: { city: 'Oslo' } } },
   * ]);
   * [insertedIds, deletedCount]; // => [['di'], 2]
   */
  bulkWrite(operations: readonly BulkOperation<T>[], options?: BulkWriteOptions): BulkOperationsResult;
  /**
   * Starts a list of writes for one commit.
   * @example users.bulkWrite().insert({ name: 'Di' }).deleteOne({ name: 'Bo' }).execute().insertedCount; // => 1
   */
  bulkWrite(): BulkWrite<T>;
  bulkWrite(operations?: unknown, options?: BulkWriteOptions): BulkOperationsResult | BulkWrite<T> {
    if (operations === undefined) {
      refuseSurplus('bulkWrite without operations', arguments, 0);
      return new BulkWrite(this.#scope, this.name);
    }
    refuseSurplus('bulkWrite', arguments, 2);
    const given = unlessIncidental(options, arguments) ?? {};
    checkOptionNames(given, ['ordered', 'let']);
    const isOrdered = checkFlag('ordered', given.ordered ?? true);
    const steps = parseBulkOperations(operations, given);
    return this.#scope.write((session) => runBulkOperations(session, this.name, steps, { isOrdered }));
  }

  #run(write: FilteredWrite): Outcome {
    return this.#scope.write((session) => write(session, this.name));
  }
}
