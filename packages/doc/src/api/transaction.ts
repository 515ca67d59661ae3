import { inspect } from 'node:util';
import { refuseSurplus, unlessIncidental } from '#kv';
import { checkCollectionName } from '../catalog/names.js';
import { type CollectionOptions, scopeWith } from './arguments/collection-options.js';
import { Collection } from './collection.js';
import type { Envelope } from '../value/value.js';
import type {
  AnyCollections,
  AnyDocument,
  CollectionName,
  CountOptions,
  DocumentIn,
  Filter,
  NewDocument,
  Update,
  UpdateByIdOptions,
  WithId,
} from '../types/index.js';
import type { VersionOptions } from '../write/arguments.js';
import type { Session } from '../session/session.js';
import { shortForm } from './short-form.js';

/** The call by which a transaction's user ended it. */
type Ending = 'commit' | 'rollback';

/**
 * Reads one snapshot plus its own writes, and commits all of them or none.
 * A call that throws leaves it as it was before that call.
 */
export class Transaction<Collections = AnyCollections> {
  readonly #session: Session;
  #ending: Ending | undefined;

  /** @internal */
  constructor(session: Session) {
    this.#session = session;
  }

  /** @internal Undefined while it is active, and if a failed commit or the closing of the database ended it. */
  get ending(): Ending | undefined {
    return this.#ending;
  }

  /**
   * The whole collection API, inside this transaction.
   * @example db.runTransaction((tx) => tx.collection('users').increment('bo', 'age', 1)); // => 28
   */
  collection<T extends object = AnyDocument, Name extends CollectionName<Collections> = CollectionName<Collections>>(
    name: Name,
    options?: CollectionOptions<DocumentIn<Collections, Name, T>>,
  ): Collection<DocumentIn<Collections, Name, T>> {
    refuseSurplus('collection', arguments, 2);
    return new Collection(scopeWith(this.#session, unlessIncidental(options, arguments)), name);
  }

  /**
   * Returns the document's id.
   * @example db.runTransaction((tx) => tx.insert('users', { _id: 'di', age: 19 })); // => 'di'
   */
  insert<T extends object = AnyDocument, Name extends CollectionName<Collections> = CollectionName<Collections>>(
    collection: Name,
    document: NoInfer<NewDocument<DocumentIn<Collections, Name, T>>>,
  ): string {
    refuseSurplus('insert', arguments, 2);
    return this.collection<T, Name>(collection).insert(document);
  }

  /**
   * The document, or null.
   * @example db.runTransaction((tx) => tx.findById('users', 'bo')?.age); // => 27
   */
  findById<T extends object = AnyDocument, Name extends CollectionName<Collections> = CollectionName<Collections>>(
    collection: Name,
    id: string,
  ): WithId<DocumentIn<Collections, Name, T>> | null {
    refuseSurplus('findById', arguments, 2);
    return this.collection<T, Name>(collection).findById(id);
  }

  /**
   * Returns the new envelope. Throws `DocumentNotFound` or `VersionMismatch`.
   * @example db.runTransaction((tx) => tx.updateById('users', 'bo', { age: 28 })._version); // => 2
   */
  updateById<T extends object = AnyDocument, Name extends CollectionName<Collections> = CollectionName<Collections>>(
    collection: Name,
    id: string,
    update: NoInfer<Update<DocumentIn<Collections, Name, T>>>,
    options?: UpdateByIdOptions,
  ): Envelope<WithId<DocumentIn<Collections, Name, T>>> {
    refuseSurplus('updateById', arguments, 4);
    return this.collection<T, Name>(collection).updateById(id, update, options);
  }

  /**
   * Throws `DocumentNotFound` or `VersionMismatch`.
   * @example
   * db.runTransaction((tx) => tx.deleteById('users', 'bo'));
   * users.count(); // => 2
   */
  deleteById(collection: CollectionName<Collections>, id: string, options?: VersionOptions): void {
    refuseSurplus('deleteById', arguments, 3);
    this.collection(collection).deleteById(id, options);
  }

  /**
   * Every document, or every match, in id order.
   * @example db.runTransaction((tx) => tx.findAll('users', { city: 'Oslo' }).length); // => 2
   */
  findAll<T extends object = AnyDocument, Name extends CollectionName<Collections> = CollectionName<Collections>>(
    collection: Name,
    filter?: NoInfer<Filter<DocumentIn<Collections, Name, T>>>,
  ): WithId<DocumentIn<Collections, Name, T>>[] {
    refuseSurplus('findAll', arguments, 2);
    return this.collection<T, Name>(collection).find(unlessIncidental(filter, arguments));
  }

  /**
   * How many documents match. Without a filter it takes constant time.
   * @example db.runTransaction((tx) => tx.count('users', 'age < 30')); // => 1
   */
  count<T extends object = AnyDocument, Name extends CollectionName<Collections> = CollectionName<Collections>>(
    collection: Name,
    filter?: NoInfer<Filter<DocumentIn<Collections, Name, T>>>,
    options?: NoInfer<CountOptions<DocumentIn<Collections, Name, T>>>,
  ): number {
    refuseSurplus('count', arguments, 3);
    return this.collection<T, Name>(collection).count(
      unlessIncidental(filter, arguments),
      unlessIncidental(options, arguments),
    );
  }

  /**
   * Throws `CollectionExists`.
   * @example
   * db.runTransaction((tx) => tx.createCollection('orders'));
   * db.listCollections(); // => ['orders', 'users']
   */
  createCollection(name: string): void {
    refuseSurplus('createCollection', arguments, 1);
    this.#session.write(({ draft }) => draft.create(checkCollectionName(name)));
  }

  /**
   * Keeps the indexes and the schema. Throws `CollectionNotFound` or `CollectionExists`.
   * @example
   * db.runTransaction((tx) => tx.renameCollection('users', 'people'));
   * db.listCollections(); // => ['people']
   */
  renameCollection(from: string, to: string): void {
    refuseSurplus('renameCollection', arguments, 2);
    this.#session.write(({ draft }) => draft.rename(checkCollectionName(from), checkCollectionName(to)));
  }

  /**
   * Drops the indexes and the schema too. Throws `CollectionNotFound`.
   * @example
   * db.runTransaction((tx) => tx.dropCollection('users'));
   * db.listCollections(); // => []
   */
  dropCollection(name: string): void {
    refuseSurplus('dropCollection', arguments, 1);
    this.#session.write(({ draft }) => draft.drop(checkCollectionName(name)));
  }

  /**
   * The names, in code point order.
   * @example db.runTransaction((tx) => tx.listCollections()); // => ['users']
   */
  listCollections(): string[] {
    refuseSurplus('listCollections', arguments, 0);
    this.#session.tx.assertUsable();
    return this.#session.draft.names();
  }

  /**
   * False after a commit, whether or not it succeeded, after a rollback, and once the database is closed.
   * @example
   * const tx = db.beginTransaction();
   * tx.rollback();
   * tx.isActive(); // => false
   */
  isActive(): boolean {
    refuseSurplus('isActive', arguments, 0);
    return this.#session.tx.isActive();
  }

  /**
   * Throws `TransactionConflict` if another transaction committed first. Either way, this one ends.
   * @example
   * const tx = db.beginTransaction();
   * tx.deleteById('users', 'bo');
   * tx.commit();
   * users.count(); // => 2
   */
  commit(): void {
    refuseSurplus('commit', arguments, 0);
    this.#session.commit((tx) => tx.commit());
    this.#ending = 'commit';
  }

  /**
   * Resolves when the commit is durable, and concurrent ones share an fsync. It is visible at once, unless another
   * shared writer has the lock, for which it waits without blocking.
   * @example
   * const tx = db.beginTransaction();
   * tx.deleteById('users', 'bo');
   * await tx.commitAsync();
   */
  async commitAsync(): Promise<void> {
    refuseSurplus('commitAsync', arguments, 0);
    const session = this.#session;
    const durable = session.tx.inTurn(() => {
      this.#ending = undefined;
      const synced = session.commit((tx) => tx.finish(true));
      this.#ending = 'commit';
      return synced;
    });
    // One that waits for the lock can no longer be rolled back.
    this.#ending = 'commit';
    await durable;
  }

  /**
   * Discards the writes. Does nothing if the transaction has ended.
   * @example
   * const tx = db.beginTransaction();
   * tx.deleteById('users', 'bo');
   * tx.rollback();
   * users.count(); // => 3
   */
  rollback(): void {
    refuseSurplus('rollback', arguments, 0);
    if (this.isActive()) this.#ending = 'rollback';
    this.#session.rollback();
  }

  /** @internal */
  [inspect.custom](): string {
    return shortForm('Transaction', { isActive: this.isActive() });
  }

  [Symbol.dispose](): void {
    this.rollback();
  }
}
