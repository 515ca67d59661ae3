import { refuseSurplus, unlessIncidental } from '#kv';
import type { Scope } from '../session/scope.js';
import type {
  Filter,
  FindOneAndDeleteOptions,
  FindOneAndReplaceOptions,
  FindOneAndUpdateOptions,
  Found,
  NewDocument,
  Projection,
  Update,
} from '../types/index.js';
import {
  type FindAndModify,
  findOneAndDelete,
  findOneAndReplace,
  findOneAndUpdate,
} from './arguments/find-and-modify.js';
import { CollectionIdWrites } from './collection-id-writes.js';

/** The part of a `Collection` that chooses a document, writes it and returns it, with no other write in between. */
export abstract class CollectionFindAndModify<T extends object> extends CollectionIdWrites<T> {
  readonly #scope: Scope;

  /** @internal */
  constructor(scope: Scope, name: string) {
    super(scope, name);
    this.#scope = scope;
  }

  /**
   * Updates the first match, and returns it as it was, or with `returnDocument: 'after'` as it now is. Null without one.
   * @example users.findOneAndUpdate({ name: 'Bo' }, { $inc: { age: 1 } }, { returnDocument: 'after' })?.age; // => 28
   */
  findOneAndUpdate<const P extends Projection<T> | undefined = undefined>(
    filter: Filter<T>,
    update: Update<T>,
    options?: FindOneAndUpdateOptions<T, P>,
  ): Found<T, P> | null {
    refuseSurplus('findOneAndUpdate', arguments, 3);
    return this.#run(findOneAndUpdate(filter, update, unlessIncidental(options, arguments)));
  }

  /**
   * Replaces every field of the first match but its `_id`, and returns it as `findOneAndUpdate` does.
   * @example users.findOneAndReplace({ name: 'Bo' }, { name: 'Bob' })?.name; // => 'Bo'
   */
  findOneAndReplace<const P extends Projection<T> | undefined = undefined>(
    filter: Filter<T>,
    document: NewDocument<T>,
    options?: FindOneAndReplaceOptions<T, P>,
  ): Found<T, P> | null {
    refuseSurplus('findOneAndReplace', arguments, 3);
    return this.#run(findOneAndReplace(filter, document, unlessIncidental(options, arguments)));
  }

  /**
   * Deletes the first match, and returns it. Null without one.
   * @example users.findOneAndDelete({}, { sort: { age: -1 }, projection: { age: 1 } }); // => { _id: 'cy', age: 41 }
   */
  findOneAndDelete<const P extends Projection<T> | undefined = undefined>(
    filter: Filter<T>,
    options?: FindOneAndDeleteOptions<T, P>,
  ): Found<T, P> | null {
    refuseSurplus('findOneAndDelete', arguments, 2);
    return this.#run(findOneAndDelete(filter, unlessIncidental(options, arguments)));
  }

  #run<Result>(write: FindAndModify): Result {
    return this.#scope.write((session) => write(session, this.name)) as Result;
  }
}
