import { inspect } from 'node:util';
import { type AsyncOptions, checkOptionNames, refuseSurplus } from '#kv';
import type { FollowableSource } from '../changes/handle.js';
import { type SubscribeOptions, subscribe } from '../changes/subscribe.js';
import { type AsyncStream, answerAsync, streamAsync } from '../execute/async.js';
import {
  type Clauses,
  clausesIgnoringCase,
  gatheringResults,
  requestOf,
  resultsOf,
  shaperOf,
} from '../execute/clauses.js';
import { checkRowCount, mapRows } from '../execute/execution.js';
import { type Analysis, type ExplainOptions, type Explanation, analyze, explain } from '../execute/explain.js';
import { extremeIgnoringCase, fold, foldKeys, forExtreme } from '../execute/fold.js';
import { complete } from '../execute/meter.js';
import { type Page, type PageOptions, pageOf } from '../execute/page.js';
import { checkPaths, fieldTree } from '../execute/projection.js';
import { countMatches } from '../execute/reads.js';
import { stream } from '../execute/stream.js';
import { parseFilter } from '../filter/parse.js';
import { allOf } from '../filter/tree.js';
import { Accumulator, type Statistic } from '../pipeline/accumulators.js';
import { sortKey } from '../plan/order.js';
import type {
  AnyDocument,
  ElementOf,
  Filter,
  IndexHint,
  NumberPath,
  Path,
  PathValue,
  QueryPath,
  SortDirection,
  WithId,
} from '../types/index.js';
import type { Excluded, Projected } from '../types/projection.js';
import { invalidQuery } from '../value/invalid-query.js';
import type { Envelope, Value } from '../value/value.js';
import { refuseFilter } from './arguments/filter.js';
import { checkFlag } from './arguments/filter-options.js';
import { parseHint } from './arguments/hint.js';
import { parseSortKey } from './arguments/sort.js';
import { shortForm } from './short-form.js';
import type { Subscription } from '../write/watchers.js';

/**
 * A query under construction. Each step returns a new query and leaves this one as it is, so a query can be kept,
 * extended in several ways and run again. Results are in `_id` order unless sorted.
 */
export class Query<T extends object = AnyDocument, Result = WithId<T>>
  implements Iterable<Result>, AsyncIterable<Result>
{
  readonly #source: FollowableSource;
  readonly #clauses: Clauses;

  /** @internal */
  constructor(source: FollowableSource, clauses: Clauses) {
    this.#source = source;
    this.#clauses = clauses;
  }

  /**
   * Keeps the documents that match. If repeated, all the filters must hold.
   * @example users.query().filter({ city: 'Oslo' }).filter('age > 40').count(); // => 1
   */
  filter(filter: Filter<T>): Query<T, Result> {
    refuseSurplus('filter', arguments, 1);
    return this.#with({ filter: allOf([this.#clauses.filter, parseFilter(filter)]) });
  }

  /**
   * Adds a sort key. Ties break by `_id`, in the direction of the last key.
   * @example users.query().sortBy('age', 'desc').first()?.name; // => 'Cy'
   */
  sortBy(field: QueryPath<T>, direction: SortDirection | 1 | -1 = 'asc'): Query<T, Result> {
    refuseSurplus('sortBy', arguments, 2);
    return this.#with({ sortKeys: [...this.#clauses.sortKeys, parseSortKey(field, direction)] });
  }

  /**
   * Leaves out the first results. It applies after sorting and before the limit, wherever it is written.
   * @example users.query().sortBy('age').skip(1).first()?.name; // => 'Ann'
   */
  skip(count: number): Query<T, Result> {
    refuseSurplus('skip', arguments, 1);
    return this.#with({ skip: checkRowCount('skip', count) });
  }

  /**
   * Gives at most this many results.
   * @example users.query().limit(2).execute().length; // => 2
   */
  limit(count: number): Query<T, Result> {
    refuseSurplus('limit', arguments, 1);
    return this.#with({ limit: checkRowCount('limit', count) });
  }

  /**
   * Gives only these fields, and `_id`.
   * @example users.query().project(['age']).first(); // => { _id: 'ann', age: 34 }
   */
  project<P extends Path<T>>(fields: readonly P[]): Query<T, Projected<T, P>> {
    refuseSurplus('project', arguments, 1);
    return this.#with({ included: fieldTree(['_id', ...checkPaths('project', fields)]) });
  }

  /**
   * Gives all but these fields.
   * @example users.query().exclude(['_id', 'city']).first(); // => { name: 'Ann', age: 34 }
   */
  exclude<P extends Path<T>>(fields: readonly P[]): Query<T, Excluded<Result, P>> {
    refuseSurplus('exclude', arguments, 1);
    return this.#with({ excluded: [...this.#clauses.excluded, ...checkPaths('exclude', fields)] });
  }

  /**
   * Lets an unsorted query give its results in any order, so that it can stop at its limit on any index.
   * @example users.query({ city: 'Oslo' }).unordered().limit(1).execute().length; // => 1
   */
  unordered(isUnordered: boolean = true): Query<T, Result> {
    refuseSurplus('unordered', arguments, 1);
    return this.#with({ isUnordered: checkFlag('unordered', isUnordered) });
  }

  /**
   * Compares and sorts strings by Unicode's simple case folding, in the whole query. Patterns keep their own flags.
   * With `false` it does nothing.
   * @example users.query({ city: 'OSLO' }).ignoreCase().count(); // => 2
   */
  ignoreCase(ignoresCase: boolean = true): Query<T, Result> {
    refuseSurplus('ignoreCase', arguments, 1);
    if (checkFlag('ignoreCase', ignoresCase)) return this.#with({ ignoresCase: true });
    if (this.#clauses.ignoresCase) throw invalidQuery('ignoreCase(false) cannot undo an earlier ignoreCase().');
    return this;
  }

  /**
   * Reads this index and no other. Running the query throws `IndexNotFound` if there is none such.
   * @example
   * db.createIndex('users', 'by_age', 'age');
   * users.query({ city: 'Oslo' }).hint('by_age').explain().index; // => 'by_age'
   */
  hint(index: IndexHint<T>): Query<T, Result> {
    refuseSurplus('hint', arguments, 1);
    return this.#with({ hint: parseHint(index) });
  }

  /**
   * All the results.
   * @example users.query('age < 30').execute(); // => [{ _id: 'bo', name: 'Bo', age: 27, city: 'Lima' }]
   */
  execute(): Result[] {
    refuseFilter('execute', arguments);
    return resultsOf(this.#source.view(), this.#clauses) as Result[];
  }

  /**
   * `execute` on the state at the call, while the event loop turns and writes go on.
   * @example (await users.query('age < 40').executeAsync()).length; // => 2
   */
  async executeAsync(options?: AsyncOptions): Promise<Result[]> {
    refuseSurplus('executeAsync', arguments, 1);
    const source = this.#source;
    return answerAsync(source.handle.engine, source, options, (view, meter) =>
      gatheringResults(view, this.#clauses, meter),
    ) as Promise<Result[]>;
  }

  /**
   * The results for a `for await` loop, from the state at the call. A loop over the query itself is the same, without a signal.
   * @example
   * const names = [];
   * for await (const user of users.query().streamAsync({ signal: AbortSignal.timeout(60_000) })) names.push(user.name);
   * names; // => ['Ann', 'Bo', 'Cy']
   */
  streamAsync(options?: AsyncOptions): AsyncStream<Result> {
    refuseSurplus('streamAsync', arguments, 1);
    const source = this.#source;
    return streamAsync(source.handle.engine, options, (meter) =>
      stream(source, requestOf(this.#clauses), shaperOf(this.#clauses), meter),
    );
  }

  /**
   * The first result, or null.
   * @example users.query('age > 99').first(); // => null
   */
  first(): Result | null {
    refuseFilter('first', arguments);
    return this.limit(Math.min(1, this.#clauses.limit)).execute()[0] ?? null;
  }

  /**
   * Some results, and a token for those that follow. A late page costs what the first does, and a document that stays
   * unchanged comes exactly once, whatever is written between pages.
   * @example
   * const byAge = users.query().sortBy('age');
   * const { next } = byAge.page({ limit: 2 });
   * byAge.page({ limit: 2, after: next }).documents.map((user) => user.name); // => ['Cy']
   */
  page(options: PageOptions = {}): Page<Result> {
    refuseSurplus('page', arguments, 1);
    checkOptionNames(options, ['limit', 'after']);
    const clauses = this.#clauses;
    const limit = options.limit ?? clauses.limit;
    if (clauses.skip > 0 || (options.limit !== undefined && clauses.limit < Infinity)) {
      throw invalidQuery('page takes the place of skip and limit. Leave them out of the query.');
    }
    if (!Number.isInteger(limit) || limit < 1) {
      throw invalidQuery(`page needs a limit, a whole number of 1 or more, not ${inspect(options.limit)}.`);
    }
    return pageOf(this.#source.view(), this.#source.name, { ...clauses, limit }, options.after) as Page<Result>;
  }

  /**
   * The results with their versions and times.
   * @example users.query().envelopes().map((envelope) => envelope._version); // => [1, 1, 1]
   */
  envelopes(): Envelope<Result>[] {
    refuseFilter('envelopes', arguments);
    const { ofDocument } = shaperOf(this.#clauses);
    return mapRows(this.#source.view(), { ...requestOf(this.#clauses), names: undefined }, (row, { collection }) => {
      const envelope = collection.codec.envelope(row.id(), row.stored());
      return { ...envelope, data: ofDocument(envelope.data) as Result };
    });
  }

  /**
   * How many results `execute` would give.
   * @example users.query().skip(1).count(); // => 2
   */
  count(): number {
    refuseFilter('count', arguments);
    return complete(countMatches(this.#source.view(), requestOf(this.#clauses)));
  }

  /**
   * `count` on the state at the call, while the event loop turns and writes go on.
   * @example await users.query({ city: 'Oslo' }).countAsync(); // => 2
   */
  async countAsync(options?: AsyncOptions): Promise<number> {
    refuseSurplus('countAsync', arguments, 1);
    const source = this.#source;
    return answerAsync(source.handle.engine, source, options, (view, meter) =>
      countMatches(view, requestOf(this.#clauses), meter),
    );
  }

  /**
   * The total of the numbers in a field, or 0 if there are none.
   * @example users.query().sum('age'); // => 102
   */
  sum(field: NumberPath<T>): number {
    refuseSurplus('sum', arguments, 1);
    return this.#fold('sum', field) as number;
  }

  /**
   * The mean of the numbers in a field, or null if there are none.
   * @example users.query().avg('age'); // => 34
   */
  avg(field: NumberPath<T>): number | null {
    refuseSurplus('avg', arguments, 1);
    return this.#fold('avg', field) as number | null;
  }

  /**
   * The lowest value in a field, not counting null. Null if there is none.
   * @example users.query().min('age'); // => 27
   */
  min<P extends Path<T>>(field: P): NonNullable<ElementOf<PathValue<T, P>>> | null {
    refuseSurplus('min', arguments, 1);
    return this.#fold('min', field) as never;
  }

  /**
   * The highest value in a field, or null if there is none.
   * @example users.query().max('name'); // => 'Cy'
   */
  max<P extends Path<T>>(field: P): NonNullable<ElementOf<PathValue<T, P>>> | null {
    refuseSurplus('max', arguments, 1);
    return this.#fold('max', field) as never;
  }

  /**
   * Runs the query, and tells how it found its results and how much it read.
   * @example users.query('age > 30').explain({ analyze: true }).documentsRead; // => 3
   */
  explain(options: { analyze: true }): Analysis;
  /**
   * How `execute` would find its results.
   * @example
   * db.createIndex('users', 'by_age', 'age');
   * users.query('age > 40').explain().index; // => 'by_age'
   */
  explain(options?: ExplainOptions): Explanation;
  explain(options: ExplainOptions = {}): Explanation {
    refuseSurplus('explain', arguments, 1);
    checkOptionNames(options, ['analyze']);
    const analyzes = checkFlag('analyze', options.analyze ?? false);
    const view = this.#source.view();
    const request = requestOf(this.#clauses);
    return analyzes ? analyze(view, request, shaperOf(this.#clauses).ofRow) : explain(view, request);
  }

  /**
   * Calls the listener with the results at once, and again whenever a write of any handle has changed them.
   * @example
   * const oldest = [];
   * const live = users.query().sortBy('age', 'desc').limit(1).subscribe(([user]) => oldest.push(user.name));
   * oldest; // => ['Cy']
   * live.stop();
   */
  subscribe(listener: (documents: Result[]) => void, options?: SubscribeOptions): Subscription {
    refuseSurplus('subscribe', arguments, 2);
    const { handle, name } = this.#source;
    return subscribe(handle, name, this.#clauses, listener as (documents: unknown[]) => void, options);
  }

  /** Streams the results from the state at the loop's start. Leaving the loop frees that state. */
  [Symbol.iterator](): IterableIterator<Result> {
    return stream(
      this.#source,
      requestOf(this.#clauses),
      shaperOf(this.#clauses),
    ) as IterableIterator<unknown> as IterableIterator<Result>;
  }

  /** Streams the results while the event loop turns. */
  [Symbol.asyncIterator](options?: AsyncOptions): AsyncStream<Result> {
    return this.streamAsync(options);
  }

  /** @internal */
  [inspect.custom](): string {
    return shortForm('Query', { collection: this.#source.name });
  }

  #with<NewResult>(changes: Partial<Clauses>): Query<T, NewResult> {
    const clauses = { ...this.#clauses, ...changes };
    return new Query(this.#source, clauses.ignoresCase ? clausesIgnoringCase(clauses) : clauses);
  }

  #fold(statistic: Exclude<Statistic, 'count'>, field: string): Value {
    const key = sortKey(field, statistic === 'max' ? 'desc' : 'asc');
    const view = this.#source.view();
    const asked = requestOf(this.#clauses);
    const isExtreme = statistic === 'min' || statistic === 'max';
    if (isExtreme && this.#clauses.ignoresCase)
      return complete(fold(view, asked, key.steps[0], extremeIgnoringCase(key)));
    const byKeys = foldKeys(view, asked, key, new Accumulator(statistic, [field]), isExtreme ? key.sign : undefined);
    if (byKeys !== undefined) return byKeys;
    const request = isExtreme ? forExtreme(view, asked, key) : asked;
    return complete(fold(view, request, key.steps[0], new Accumulator(statistic, key.steps)));
  }
}
