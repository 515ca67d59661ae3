import { inspect } from 'node:util';
import { VarveError, refuseSurplus, unlessIncidental } from '#kv';
import { checkCollectionName } from '../catalog/names.js';
import { type PinnedView, type ScopedView, liveCount } from '../catalog/view.js';
import { NO_CLAUSES, requestOf, resultsOf, shaperOf } from '../execute/clauses.js';
import { distinct } from '../execute/distinct.js';
import { complete } from '../execute/meter.js';
import { countMatches } from '../execute/reads.js';
import {
  type SearchHit,
  type SearchOptions,
  type SearchPage,
  type SearchPageOptions,
  type SuggestOptions,
  search,
  searchPage,
  suggest,
} from '../execute/search.js';
import { parseFilter } from '../filter/parse.js';
import { documentPredicate } from '../filter/predicate.js';
import { readyToRun } from '../filter/ready.js';
import type { Scope } from '../session/scope.js';
import type {
  AggregateOptions,
  AnyDocument,
  PipelineStage,
  CountOptions,
  ElementOf,
  Filter,
  FilterOptions,
  FindOptions,
  Found,
  Path,
  PathValue,
  Projection,
  WithId,
} from '../types/index.js';
import type { Envelope } from '../value/value.js';
import { checkIdType } from '../codec/id.js';
import { checkFunction } from '../write/arguments.js';
import type { ChangeEvent, Subscription } from '../write/watchers.js';
import { type Aggregation, startAggregation } from './aggregation.js';
import { parseFilterNotId, refuseFilter } from './arguments/filter.js';
import { countClauses, distinctClauses, findClauses } from './arguments/find-options.js';
import { parseProjection } from './arguments/projection.js';
import { Query } from './query.js';
import { shortForm } from './short-form.js';
import { withEnvelope } from '../value/envelope-paths.js';
import { type ChangeFeed, type ChangesOptions, Feed } from '../changes/feed.js';
import type { FollowableSource } from '../changes/handle.js';

/** The part of a `Collection` that writes nothing. */
export abstract class CollectionReads<T extends object> {
  readonly name: string;
  readonly #scope: Scope;
  readonly #source: FollowableSource;

  /** @internal */
  constructor(scope: Scope, name: string) {
    this.name = checkCollectionName(name);
    this.#scope = scope;
    this.#source = {
      name,
      handle: scope.handle,
      view: (): ScopedView => scope.view(name),
      pin: (): PinnedView => scope.pin(name),
    };
  }

  /**
   * The document, or null.
   * @example users.findById('bo')?.age; // => 27
   */
  findById(id: string): WithId<T> | null {
    refuseSurplus('findById', arguments, 1);
    checkIdType(id);
    const { reader, collection } = this.#scope.view(this.name);
    return (collection?.get(reader, id) as WithId<T> | undefined) ?? null;
  }

  /**
   * The document with its version and times, or null.
   * @example users.getEnvelope('bo')?._version; // => 1
   */
  getEnvelope(id: string): Envelope<WithId<T>> | null {
    refuseSurplus('getEnvelope', arguments, 1);
    checkIdType(id);
    const { reader, collection } = this.#scope.view(this.name);
    const stored = collection?.peekLive(reader, id);
    return stored === undefined ? null : (collection!.codec.envelope(id, stored) as Envelope<WithId<T>>);
  }

  /**
   * The first of what `find` would give, or null.
   * @example users.findOne({ city: 'Oslo' }, { sort: { age: -1 }, projection: { age: 1 } }); // => { _id: 'cy', age: 41 }
   */
  findOne<const P extends Projection<T> | undefined = undefined>(
    filter: Filter<T> | undefined,
    options: FindOptions<T, P> | undefined,
  ): Found<T, P> | null;
  /**
   * The match with the lowest id, or null.
   * @example users.findOne({ city: 'Lima' })?.name; // => 'Bo'
   */
  findOne(filter?: Filter<T>): WithId<T> | null;
  findOne(filter?: Filter<T>, options?: object): unknown {
    refuseSurplus('findOne', arguments, 2);
    return this.#find(filter, unlessIncidental(options, arguments), 1)[0] ?? null;
  }

  /**
   * The matches, sorted, paged and projected as in MongoDB.
   * @example users.find({}, { sort: { age: 1 }, limit: 1, projection: { name: 1, _id: 0 } }); // => [{ name: 'Bo' }]
   */
  find<const P extends Projection<T> | undefined = undefined>(
    filter: Filter<T> | undefined,
    options: FindOptions<T, P> | undefined,
  ): Found<T, P>[];
  /**
   * Every match, in id order. To stream them, use `query`.
   * @example users.find({ age: { $gt: 30 } }).map((user) => user.name); // => ['Ann', 'Cy']
   */
  find(filter?: Filter<T>): WithId<T>[];
  find(filter?: Filter<T>, options?: object): unknown[] {
    refuseSurplus('find', arguments, 2);
    return this.#find(filter, unlessIncidental(options, arguments), Infinity);
  }

  /**
   * Every document, or every match, in id order.
   * @example users.findAll().map((user) => user._id); // => ['ann', 'bo', 'cy']
   */
  findAll(filter?: Filter<T>): WithId<T>[] {
    refuseSurplus('findAll', arguments, 1);
    return this.find(unlessIncidental(filter, arguments));
  }

  /**
   * How many documents match. Without a filter it takes constant time.
   * @example users.count('age > 30'); // => 2
   */
  count(filter?: Filter<T>, options?: CountOptions<T>): number {
    refuseSurplus('count', arguments, 2);
    const given = unlessIncidental(options, arguments);
    // This spares a short-lived process the loading of the planner.
    if (filter === undefined && given === undefined) return liveCount(this.#source.view());
    const request = requestOf(countClauses(filter, given));
    return complete(countMatches(this.#source.view(), request));
  }

  /**
   * The different values of a field among the matches. An array gives its elements.
   * @example users.distinct('city'); // => ['Lima', 'Oslo']
   */
  distinct<P extends Path<T>>(field: P, filter?: Filter<T>, options?: FilterOptions<T>): ElementOf<PathValue<T, P>>[] {
    refuseSurplus('distinct', arguments, 3);
    const clauses = distinctClauses(filter, unlessIncidental(options, arguments));
    return complete(distinct(this.#source.view(), field, clauses)) as ElementOf<PathValue<T, P>>[];
  }

  /**
   * Starts a query that can sort, page, project and stream.
   * @example users.query({ city: 'Oslo' }).sortBy('age', 'desc').first()?.name; // => 'Cy'
   */
  query(filter?: Filter<T>): Query<T> {
    refuseSurplus('query', arguments, 1);
    return new Query<T>(this.#source, { ...NO_CLAUSES, filter: parseFilter(unlessIncidental(filter, arguments)) });
  }

  /**
   * Starts a pipeline with MongoDB's stages. Name `Result` to give its documents a type.
   * @example
   * users.aggregate([{ $match: { age: { $gt: 30 } } }, { $group: { _id: '$city', age: { $avg: '$age' } } }]).execute(); // => [{ _id: 'Oslo', age: 37.5 }]
   */
  aggregate<Result extends object = AnyDocument>(
    stages: readonly PipelineStage[],
    options?: AggregateOptions<T>,
  ): Aggregation<Result, Result, Result>;
  /**
   * Starts a pipeline that is built step by step.
   * @example users.aggregate().groupBy('city').count().execute(); // => [{ _id: 'Lima', count: 1 }, { _id: 'Oslo', count: 2 }]
   */
  aggregate(): Aggregation<T>;
  aggregate(stages?: unknown, options?: AggregateOptions<T>): unknown {
    if (Array.isArray(stages)) {
      refuseSurplus('aggregate', arguments, 2);
      return startAggregation(this.#source, stages, unlessIncidental(options, arguments) as AggregateOptions);
    }
    refuseFilter('aggregate without an array of stages', arguments);
    return startAggregation(this.#source, [], undefined);
  }

  /**
   * Ranks documents by a text index, best first.
   * @example
   * db.createTextIndex('users', 'words', ['name', 'city']);
   * users.search('lima', { limit: 10 }).map((hit) => hit.docId); // => ['bo']
   */
  search(text: string, options?: SearchOptions<T>): SearchHit[] {
    refuseSurplus('search', arguments, 2);
    return search(this.#scope.view(this.name), this.name, text, options);
  }

  /**
   * What a page of results shows, from one state: the hits with their documents, the total, and counts by value.
   * @example
   * db.createTextIndex('users', 'words', ['name', 'city']);
   * const page = users.searchPage('oslo lima', { scoring: 'relevance', limit: 1, facets: ['city'] });
   * [page.hits[0].document.name, page.total]; // => ['Bo', 3]
   * page.facets.city; // => [{ value: 'Oslo', count: 2 }, { value: 'Lima', count: 1 }]
   */
  searchPage<const P extends Projection<T> | undefined = undefined>(
    text: string,
    options?: SearchPageOptions<T, P>,
  ): SearchPage<Found<T, P>>;
  searchPage(text: string, options: object = {}): SearchPage<unknown> {
    refuseSurplus('searchPage', arguments, 2);
    return searchPage(this.#scope.view(this.name), this.name, text, options, (projection) =>
      shaperOf({ ...NO_CLAUSES, ...parseProjection(projection) }),
    );
  }

  /**
   * The indexed words that complete the last word of `prefix`, in lower case, by how many documents have them.
   * @example
   * db.createTextIndex('users', 'words', ['name', 'city']);
   * users.suggest('os', { limit: 5 }); // => ['oslo']
   */
  suggest(prefix: string, options?: SuggestOptions): string[] {
    refuseSurplus('suggest', arguments, 2);
    return suggest(this.#scope.view(this.name), this.name, prefix, options);
  }

  /**
   * Calls the listener for each matching write that this handle makes from now on, after its commit, in order.
   * @example
   * const heard = [];
   * const subscription = users.watch({ city: 'Lima' }, ({ operation, id }) => heard.push([operation, id]));
   * users.deleteById('bo');
   * subscription.stop();
   * heard; // => [['delete', 'bo']]
   */
  watch(filter: Filter<T> | undefined, listener: (event: ChangeEvent<WithId<T>>) => void): Subscription {
    refuseSurplus('watch', arguments, 2);
    if (typeof filter === 'function') {
      throw new VarveError(
        'InvalidQuery',
        'watch takes a filter and then a listener. The filter {} means every write.',
      );
    }
    const matches = documentPredicate(readyToRun(parseFilter(filter)));
    checkFunction('The listener', listener);
    // Throws if the database or the transaction has closed.
    this.#source.view();
    return this.#scope.watchers.add(this.name, (event, header) =>
      matches(withEnvelope(event.document, header)) ? listener(event as ChangeEvent<WithId<T>>) : undefined,
    );
  }

  /**
   * Gives every durable write of every handle, once, in commit order, and then waits for more. It needs
   * `db.enableChanges`. The loop throws `ChangesExpired` where it could go on only with a gap.
   * @example
   * db.enableChanges('users');
   * users.updateById('bo', { age: 28 });
   * const ages = [];
   * for await (const { previous, document } of users.changes({ after: null, wait: false })) ages.push(previous?.age, document.age);
   * ages; // => [27, 28]
   */
  changes(options?: ChangesOptions<T>): ChangeFeed<WithId<T>> {
    refuseSurplus('changes', arguments, 1);
    return new Feed(this.#scope.handle, this.name, options) as ChangeFeed as ChangeFeed<WithId<T>>;
  }

  /** @internal */
  [inspect.custom](): string {
    return shortForm('Collection', { name: this.name });
  }

  #find(given: unknown, options: object | undefined, most: number): unknown[] {
    const clauses = findClauses(
      (variables) => parseFilterNotId(given, this.#scope, this.name, 'findById', variables),
      options,
      most,
    );
    return resultsOf(this.#source.view(), clauses);
  }
}
