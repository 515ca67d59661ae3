import { checkCollectionName } from '../catalog/names.js';
import type { PinnedView, Source, View } from '../catalog/view.js';
import type { Envelope } from '../value/value.js';
import { parseFilter } from '../filter/parse.js';
import { documentPredicate } from '../filter/predicate.js';
import { Aggregation } from './aggregation.js';
import { Query } from './query.js';
import { count, distinct, find, findOne } from '../execute/reads.js';
import { type SearchHit, type SearchOptions, search } from '../execute/search.js';
import type { Scope } from '../session/scope.js';
import type {
  AnyDocument,
  ElementOf,
  Filter,
  NewDocument,
  NumberPath,
  Path,
  PathValue,
  Update,
  WithId,
} from '../types/index.js';
import { compileUpdate } from '../update/compile.js';
import { increment } from '../update/increment.js';
import { type VersionOptions, checkFunction, checkIdType, expectedVersionOf } from '../write/arguments.js';
import { BulkWrite } from './bulk-write.js';
import {
  type UpsertResult,
  deleteMatches,
  insertMany,
  modify,
  updateMatches,
  upsert,
  upsertById,
  writerFor,
} from '../session/operations.js';
import type { ChangeEvent, Subscription } from '../write/watchers.js';

/** Documents by id. It stands for its name, so it stays usable across a drop. Each write is all or nothing. */
export class Collection<T extends object = AnyDocument> {
  readonly name: string;
  private readonly scope: Scope;
  private readonly source: Source;

  /** @internal */
  constructor(scope: Scope, name: string) {
    this.name = checkCollectionName(name);
    this.scope = scope;
    this.source = { name, view: (): View => scope.view(name), pin: (): PinnedView => scope.pin(name) };
  }

  /** Returns the document's `_id`, which is generated if it has none. The given object is not changed. */
  insert(document: NewDocument<T>): string {
    return this.scope.write((session) => session.writer(this.name).insert(document));
  }

  /** Returns the ids, in order. One commit, and much faster than many. */
  insertMany(documents: readonly NewDocument<T>[]): string[] {
    return this.scope.write((session) => insertMany(session, this.name, documents));
  }

  /** The document, or null. */
  findById(id: string): WithId<T> | null {
    checkIdType(id);
    const { reader, collection } = this.scope.view(this.name);
    return (collection?.get(reader, id) as WithId<T> | undefined) ?? null;
  }

  /** The document with its version and times, or null. */
  getEnvelope(id: string): Envelope<WithId<T>> | null {
    checkIdType(id);
    const { reader, collection } = this.scope.view(this.name);
    const stored = collection?.peek(reader, id);
    return stored === undefined ? null : (collection!.codec.envelope(id, stored) as Envelope<WithId<T>>);
  }

  /** The first match, or null. */
  findOne(filter?: Filter<T>): WithId<T> | null {
    return findOne(this.source, filter) as WithId<T> | null;
  }

  /** Every match, in id order. To sort, page or stream, use `query`. */
  find(filter?: Filter<T>): WithId<T>[] {
    return find(this.source, filter) as WithId<T>[];
  }

  /** Every document, in id order. */
  findAll(): WithId<T>[] {
    return this.find();
  }

  /** How many documents match. Without a filter it takes constant time. */
  count(filter?: Filter<T>): number {
    return count(this.source, filter);
  }

  /** The different values of a field among the matches. An array gives its elements. */
  distinct<P extends Path<T>>(field: P, filter?: Filter<T>): ElementOf<PathValue<T, P>>[] {
    return distinct(this.source, field, filter) as ElementOf<PathValue<T, P>>[];
  }

  /** Starts a query that can sort, page, project and stream. */
  query(): Query<T> {
    return new Query<T>(this.source);
  }

  /** Starts a pipeline that can group. */
  aggregate(): Aggregation<T> {
    return new Aggregation<T>(this.source);
  }

  /** Ranks documents by a text index, best first. */
  search(text: string, options?: SearchOptions<T>): SearchHit[] {
    return search(this.scope.view(this.name), this.name, text, options);
  }

  /** Replaces every field, and returns the new envelope. Throws `DocumentNotFound` or `VersionMismatch`. */
  replaceById(id: string, document: NewDocument<T>, options?: VersionOptions): Envelope<WithId<T>> {
    return this.scope.write((session) => {
      const writer = writerFor(session, this.name, id);
      const stored = writer.update(id, expectedVersionOf(options), () => document);
      return writer.collection.codec.envelope(id, stored) as Envelope<WithId<T>>;
    });
  }

  /** Applies an update, and returns the new envelope. Throws `DocumentNotFound` or `VersionMismatch`. */
  updateById(id: string, update: Update<T>, options?: VersionOptions): Envelope<WithId<T>> {
    return this.scope.write((session) => {
      const change = compileUpdate(update);
      const writer = writerFor(session, this.name, id);
      const stored = modify(writer, id, change, expectedVersionOf(options));
      return writer.collection.codec.envelope(id, stored) as Envelope<WithId<T>>;
    });
  }

  /** Throws `DocumentNotFound` or `VersionMismatch`. */
  deleteById(id: string, options?: VersionOptions): void {
    this.scope.write((session) => writerFor(session, this.name, id).delete(id, expectedVersionOf(options)));
  }

  /** Adds to a number and returns the sum. A missing field counts as 0. Throws `DocumentNotFound`. */
  increment(id: string, field: NumberPath<T>, delta: number): number {
    return this.scope.write((session) => {
      let sum = 0;
      modify(writerFor(session, this.name, id), id, (document) => (sum = increment(document, field, delta)));
      return sum;
    });
  }

  /** Updates the first match, and says whether there was one. */
  updateOne(filter: Filter<T>, update: Update<T>): boolean {
    return this.scope.write((session) => updateMatches(session, this.name, filter, update, 1)) > 0;
  }

  /** Returns how many documents matched. The filter `{}` means all. */
  updateMany(filter: Filter<T>, update: Update<T>): number {
    return this.scope.write((session) => updateMatches(session, this.name, filter, update));
  }

  /** Deletes the first match, and says whether there was one. */
  deleteOne(filter: Filter<T>): boolean {
    return this.scope.write((session) => deleteMatches(session, this.name, filter, 1)) > 0;
  }

  /** Returns how many documents it deleted. The filter `{}` means all. */
  deleteMany(filter: Filter<T>): number {
    return this.scope.write((session) => deleteMatches(session, this.name, filter));
  }

  /** Updates the first match. Without one, it applies the update to the filter's equalities and inserts that. */
  upsert(filter: Filter<T>, update: Update<T>): UpsertResult {
    return this.scope.write((session) => upsert(session, this.name, filter, update));
  }

  /** Updates the document, which starts empty if it is missing. */
  upsertById(id: string, update: Update<T>): UpsertResult {
    return this.scope.write((session) => upsertById(session, this.name, id, update));
  }

  /** Starts a list of writes for one commit. */
  bulkWrite(): BulkWrite<T> {
    return new BulkWrite(this.scope, this.name);
  }

  /** Calls the listener for each matching write that this handle makes from now on, after its commit, in order. */
  watch(filter: Filter<T> | undefined, listener: (event: ChangeEvent<WithId<T>>) => void): Subscription {
    const matches = documentPredicate(parseFilter(filter));
    checkFunction('The listener', listener);
    // Throws if the database or the transaction has closed.
    this.source.view();
    return this.scope.watchers.add(this.name, (event) => {
      if (matches(event.document)) listener(event as ChangeEvent<WithId<T>>);
    });
  }
}
