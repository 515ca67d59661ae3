import { checkCollectionName } from '../catalog/names.js';
import { Collection } from './collection.js';
import type { Envelope } from '../value/value.js';
import type { AnyDocument, NewDocument, Update, WithId } from '../types/index.js';
import type { VersionOptions } from '../write/arguments.js';
import type { Session } from '../session/session.js';

/**
 * Reads one snapshot plus its own writes, and commits all of them or none.
 * A call that throws leaves it as it was before that call.
 */
export class Transaction {
  /** @internal */
  hasCommitted = false;
  /** @internal Unlike `!isActive()`, false if closing the database ended it. */
  wasEndedByCaller = false;
  private readonly session: Session;

  /** @internal */
  constructor(session: Session) {
    this.session = session;
  }

  /** The whole collection API, inside this transaction. */
  collection<T extends object = AnyDocument>(name: string): Collection<T> {
    return new Collection(this.session, name);
  }

  /** Returns the document's id. */
  insert<T extends object = AnyDocument>(collection: string, document: NoInfer<NewDocument<T>>): string {
    return this.collection<T>(collection).insert(document);
  }

  /** The document, or null. */
  findById<T extends object = AnyDocument>(collection: string, id: string): WithId<T> | null {
    return this.collection<T>(collection).findById(id);
  }

  /** Returns the new envelope. Throws `DocumentNotFound` or `VersionMismatch`. */
  updateById<T extends object = AnyDocument>(
    collection: string,
    id: string,
    update: NoInfer<Update<T>>,
    options?: VersionOptions,
  ): Envelope<WithId<T>> {
    return this.collection<T>(collection).updateById(id, update, options);
  }

  /** Throws `DocumentNotFound` or `VersionMismatch`. */
  deleteById(collection: string, id: string, options?: VersionOptions): void {
    this.collection(collection).deleteById(id, options);
  }

  /** Every document, in id order. */
  findAll<T extends object = AnyDocument>(collection: string): WithId<T>[] {
    return this.collection<T>(collection).findAll();
  }

  /** How many documents a collection has, in constant time. */
  count(collection: string): number {
    return this.collection(collection).count();
  }

  /** Throws `CollectionExists`. */
  createCollection(name: string): void {
    this.session.write(({ draft }) => draft.create(checkCollectionName(name)));
  }

  /** Keeps the indexes and the schema. Throws `CollectionNotFound` or `CollectionExists`. */
  renameCollection(from: string, to: string): void {
    this.session.write(({ draft }) => draft.rename(checkCollectionName(from), checkCollectionName(to)));
  }

  /** Drops the indexes and the schema too. Throws `CollectionNotFound`. */
  dropCollection(name: string): void {
    this.session.write(({ draft }) => draft.drop(checkCollectionName(name)));
  }

  /** The names, in code point order. */
  listCollections(): string[] {
    this.session.tx.assertUsable();
    return this.session.draft.names();
  }

  /** False after a commit, whether or not it succeeded, after a rollback, and once the database is closed. */
  isActive(): boolean {
    return this.session.tx.isActive();
  }

  /** Throws `TransactionConflict` if another transaction committed first. Either way, this one ends. */
  commit(): void {
    this.session.commit((tx) => tx.commit());
    this.wasEndedByCaller = this.hasCommitted = true;
  }

  /** The commit is visible at once, and the promise resolves when it is durable. Concurrent ones share an fsync. */
  async commitAsync(): Promise<void> {
    const durable = this.session.commit((tx) => tx.finish(true));
    this.wasEndedByCaller = this.hasCommitted = true;
    await durable;
  }

  /** Discards the writes. Does nothing if the transaction has ended. */
  rollback(): void {
    if (this.isActive()) this.wasEndedByCaller = true;
    this.session.rollback();
  }

  [Symbol.dispose](): void {
    this.rollback();
  }
}
