import { inspect } from 'node:util';
import { refuseSurplus, unlessIncidental } from '#kv';
import { type BulkStep, type BulkWriteResult, runBulk } from '../session/bulk.js';
import type { Scope } from '../session/scope.js';
import type {
  MatchOptions,
  Filter,
  FilterOptions,
  NewDocument,
  ReplaceOptions,
  Update,
  UpdateManyOptions,
  UpdateOptions,
} from '../types/index.js';
import { checkFlag } from './arguments/filter-options.js';
import { deleteMany, deleteOne, replaceOne, updateMany, updateOne } from './arguments/filtered-writes.js';
import { shortForm } from './short-form.js';

/**
 * Gathers writes for one commit. Each sees the effect of those before it. Documents, filters and updates are read by
 * `execute`.
 */
export class BulkWrite<T extends object> {
  readonly #scope: Scope;
  readonly #name: string;
  readonly #steps: BulkStep[] = [];
  #isOrdered = true;

  /** @internal */
  constructor(scope: Scope, name: string) {
    this.#scope = scope;
    this.#name = name;
  }

  /**
   * Adds an insert.
   * @example users.bulkWrite().insert({ _id: 'di', age: 19 }).execute().insertedIds; // => ['di']
   */
  insert(document: NewDocument<T>): this {
    refuseSurplus('insert', arguments, 1);
    return this.#add({ kind: 'insert', document });
  }

  /**
   * Adds an update of the first match.
   * @example users.bulkWrite().updateOne({ _id: 'di' }, { age: 19 }, { upsert: true }).execute().upsertedCount; // => 1
   */
  updateOne(filter: Filter<T>, update: Update<T>, options?: UpdateOptions<T>): this {
    refuseSurplus('updateOne', arguments, 3);
    return this.#add({ kind: 'update', write: updateOne(filter, update, unlessIncidental(options, arguments)) });
  }

  /**
   * Adds an update of every match.
   * @example users.bulkWrite().updateMany({ city: 'Oslo' }, { $inc: { age: 1 } }).execute().updatedCount; // => 2
   */
  updateMany(filter: Filter<T>, update: Update<T>, options?: UpdateManyOptions<T>): this {
    refuseSurplus('updateMany', arguments, 3);
    return this.#add({ kind: 'update', write: updateMany(filter, update, unlessIncidental(options, arguments)) });
  }

  /**
   * Adds a replacement of the first match.
   * @example users.bulkWrite().replaceOne({ name: 'Bo' }, { name: 'Bob' }).execute().updatedCount; // => 1
   */
  replaceOne(filter: Filter<T>, document: NewDocument<T>, options?: ReplaceOptions<T>): this {
    refuseSurplus('replaceOne', arguments, 3);
    return this.#add({ kind: 'update', write: replaceOne(filter, document, unlessIncidental(options, arguments)) });
  }

  /**
   * Adds a delete of the first match.
   * @example users.bulkWrite().deleteOne({ city: 'Oslo' }, { sort: { age: -1 } }).execute().deletedCount; // => 1
   */
  deleteOne(filter: Filter<T>, options?: MatchOptions<T>): this {
    refuseSurplus('deleteOne', arguments, 2);
    return this.#add({ kind: 'delete', write: deleteOne(filter, unlessIncidental(options, arguments)) });
  }

  /**
   * Adds a delete of every match.
   * @example users.bulkWrite().deleteMany({ city: 'Oslo' }).execute().deletedCount; // => 2
   */
  deleteMany(filter: Filter<T>, options?: FilterOptions<T>): this {
    refuseSurplus('deleteMany', arguments, 2);
    return this.#add({ kind: 'delete', write: deleteMany(filter, unlessIncidental(options, arguments)) });
  }

  /**
   * Ordered, the default: the first error throws and nothing is stored.
   * Unordered: operations that fail are listed in `errors` and leave no trace, and the rest are stored.
   * @example
   * const { errors, insertedIds } = users.bulkWrite().insert({ _id: 'ann' }).insert({ _id: 'di' }).ordered(false).execute();
   * [errors[0].index, insertedIds]; // => [0, ['di']]
   */
  ordered(isOrdered: boolean = true): this {
    refuseSurplus('ordered', arguments, 1);
    this.#isOrdered = checkFlag('ordered', isOrdered);
    return this;
  }

  /**
   * Runs the operations in one commit.
   * @example users.bulkWrite().insert({ name: 'Di' }).deleteOne({ name: 'Bo' }).execute().deletedCount; // => 1
   */
  execute(): BulkWriteResult {
    refuseSurplus('execute', arguments, 0);
    return this.#scope.write((session) => runBulk(session, this.#name, this.#steps, { isOrdered: this.#isOrdered }));
  }

  /** @internal */
  [inspect.custom](): string {
    return shortForm('BulkWrite', { collection: this.#name, operations: this.#steps.length });
  }

  #add(step: BulkStep): this {
    this.#steps.push(step);
    return this;
  }
}
