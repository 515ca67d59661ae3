import { inspect } from 'node:util';
import { refuseSurplus } from '#kv';
import type { Source } from '../catalog/view.js';
import { type Clauses, requestOf, resultsOf, shaperOf } from '../execute/clauses.js';
import { checkRowCount, forEachRow, mapRows } from '../execute/execution.js';
import { type Explanation, explain } from '../execute/explain.js';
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
  NumberPath,
  Path,
  PathValue,
  SortDirection,
  WithId,
} from '../types/index.js';
import type { Excluded, Projected } from '../types/projection.js';
import { parsePath } from '../value/path.js';
import type { Envelope, Value } from '../value/value.js';
import { refuseFilter } from './arguments/filter.js';
import { shortForm } from './short-form.js';

/**
 * A query under construction. Each step returns a new query and leaves this one as it is, so a query can be kept,
 * extended in several ways and run again. Results are in `_id` order unless sorted.
 */
export class Query<T extends object = AnyDocument, Result = WithId<T>> implements Iterable<Result> {
  readonly #source: Source;
  readonly #clauses: Clauses;

  /** @internal */
  constructor(source: Source, clauses: Clauses) {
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
  sortBy(field: Path<T>, direction: SortDirection = 'asc'): Query<T, Result> {
    refuseSurplus('sortBy', arguments, 2);
    return this.#with({ sortKeys: [...this.#clauses.sortKeys, sortKey(field, direction)] });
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
   * All the results.
   * @example users.query('age < 30').execute(); // => [{ _id: 'bo', name: 'Bo', age: 27, city: 'Lima' }]
   */
  execute(): Result[] {
    refuseFilter('execute', arguments);
    return resultsOf(this.#source.view(), this.#clauses) as Result[];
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
    const { filter, skip, limit } = this.#clauses;
    return Math.max(0, countMatches(this.#source.view(), filter, skip + limit) - skip);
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
   * How `execute` would find its results.
   * @example
   * db.createIndex('users', 'by_age', 'age');
   * users.query('age > 40').explain().index; // => 'by_age'
   */
  explain(): Explanation {
    refuseFilter('explain', arguments);
    return explain(this.#source.view(), requestOf(this.#clauses));
  }

  /** Streams the results from the state at the loop's start. Leaving the loop frees that state. */
  [Symbol.iterator](): IterableIterator<Result> {
    return stream(
      this.#source,
      requestOf(this.#clauses),
      shaperOf(this.#clauses),
    ) as IterableIterator<unknown> as IterableIterator<Result>;
  }

  /** @internal */
  [inspect.custom](): string {
    return shortForm('Query', { collection: this.#source.name });
  }

  #with<NewResult>(changes: Partial<Clauses>): Query<T, NewResult> {
    return new Query(this.#source, { ...this.#clauses, ...changes });
  }

  /** Folds in the query's order, since a sum of fractions depends on it and no index may change an answer. */
  #fold(statistic: Statistic, field: string): Value {
    const steps = parsePath(field);
    const accumulator = new Accumulator(statistic, steps);
    const request = { ...requestOf(this.#clauses), names: [steps[0]] };
    forEachRow(this.#source.view(), request, (row, { selection }) => accumulator.add(row.values(selection!)[0]));
    return accumulator.result();
  }
}
