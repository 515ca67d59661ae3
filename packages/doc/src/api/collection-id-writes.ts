import { refuseSurplus, unlessIncidental } from '#kv';
import { deleteById, insertMany } from '../session/by-id.js';
import { type UpsertResult, incrementById, replaceById, updateById, upsertById } from '../session/change-by-id.js';
import type { Scope } from '../session/scope.js';
import type { NewDocument, NumberPath, Update, UpdateByIdOptions, WithId } from '../types/index.js';
import type { Envelope } from '../value/value.js';
import { type VersionOptions, expectedVersionOf } from '../write/arguments.js';
import { parseUpdateById } from './arguments/update-by-id.js';
import { CollectionReads } from './collection-reads.js';

/** The part of a `Collection` that inserts documents, and writes them by id. */
export abstract class CollectionIdWrites<T extends object> extends CollectionReads<T> {
  readonly #scope: Scope;

  /** @internal */
  constructor(scope: Scope, name: string) {
    super(scope, name);
    this.#scope = scope;
  }

  /**
   * Returns the document's `_id`, which is generated if it has none. The given object is not changed.
   * @example
   * const id = users.insert({ name: 'Di', age: 19 });
   * users.findById(id)?.name; // => 'Di'
   */
  insert(document: NewDocument<T>): string {
    refuseSurplus('insert', arguments, 1);
    return this.#scope.write((session) => session.writer(this.name).insert(document));
  }

  /**
   * Returns the ids, in order. One commit, and much faster than many.
   * @example users.insertMany([{ _id: 'di', age: 19 }, { _id: 'ed', age: 52 }]); // => ['di', 'ed']
   */
  insertMany(documents: readonly NewDocument<T>[]): string[] {
    refuseSurplus('insertMany', arguments, 1);
    return this.#scope.write((session) => insertMany(session, this.name, documents));
  }

  /**
   * Replaces every field, and returns the new envelope. Throws `DocumentNotFound` or `VersionMismatch`.
   * @example users.replaceById('bo', { name: 'Bob' }).data; // => { _id: 'bo', name: 'Bob' }
   */
  replaceById(id: string, document: NewDocument<T>, options?: VersionOptions): Envelope<WithId<T>> {
    refuseSurplus('replaceById', arguments, 3);
    const target = { id, expectedVersion: expectedVersionOf(options) };
    return this.#scope.write((session) => replaceById(session, this.name, target, document)) as Envelope<WithId<T>>;
  }

  /**
   * Applies an update, and returns the new envelope. Throws `DocumentNotFound` or `VersionMismatch`.
   * @example users.updateById('bo', { city: 'Rome', $inc: { age: 1 } }, { expectedVersion: 1 }).data.age; // => 28
   */
  updateById(id: string, update: Update<T>, options?: UpdateByIdOptions): Envelope<WithId<T>> {
    refuseSurplus('updateById', arguments, 3);
    return this.#scope.write((session) => {
      const { change, expectedVersion } = parseUpdateById(update, options);
      return updateById(session, this.name, { id, expectedVersion }, change) as Envelope<WithId<T>>;
    });
  }

  /**
   * Updates the document, which starts empty if it is missing. For `expectedVersion`, a missing one is at version 0.
   * @example users.upsertById('di', { $inc: { visits: 1 } }); // => { id: 'di', inserted: true }
   */
  upsertById(id: string, update: Update<T>, options?: UpdateByIdOptions): UpsertResult {
    refuseSurplus('upsertById', arguments, 3);
    const given = unlessIncidental(options, arguments);
    return this.#scope.write((session) => {
      const { change, expectedVersion } = parseUpdateById(update, given);
      return upsertById(session, this.name, { id, expectedVersion }, change);
    });
  }

  /**
   * Throws `DocumentNotFound` or `VersionMismatch`.
   * @example
   * users.deleteById('bo');
   * users.findById('bo'); // => null
   */
  deleteById(id: string, options?: VersionOptions): void {
    refuseSurplus('deleteById', arguments, 2);
    const expectedVersion = expectedVersionOf(unlessIncidental(options, arguments));
    this.#scope.write((session) => deleteById(session, this.name, { id, expectedVersion }));
  }

  /**
   * Adds to a number and returns the sum. A missing field counts as 0. Throws `DocumentNotFound`.
   * @example users.increment('bo', 'age', 1); // => 28
   */
  increment(id: string, field: NumberPath<T>, delta: number): number {
    refuseSurplus('increment', arguments, 3);
    return this.#scope.write((session) => incrementById(session, this.name, id, field, delta));
  }
}
