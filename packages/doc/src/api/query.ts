import type { Source } from '../catalog/view.js';
import type { Envelope, Fields, Value } from '../value/value.js';
import { parseFilter } from '../filter/parse.js';
import { parsePath } from '../value/path.js';
import { EVERYTHING, type FilterNode, allOf } from '../filter/tree.js';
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
import { Accumulator, type Statistic } from '../pipeline/accumulators.js';
import { type Request, checkRowCount, forEachRow, mapRows } from '../execute/execution.js';
import { type Explanation, explain } from '../execute/explain.js';
import { type SortKey, orderOf, sortKey } from '../plan/order.js';
import {
  type FieldTree,
  checkPaths,
  excludeFields,
  fieldTree,
  includeFields,
  includeValues,
} from '../execute/projection.js';
import { countMatches, documentOf } from '../execute/reads.js';
import { type Shaper, stream } from '../execute/stream.js';

interface Clauses {
  readonly filter: FilterNode;
  readonly sortKeys: readonly SortKey[];
  readonly skip: number;
  readonly limit: number;
  readonly included: FieldTree | undefined;
  readonly excluded: readonly string[];
}

const NO_CLAUSES: Clauses = {
  filter: EVERYTHING,
  sortKeys: [],
  skip: 0,
  limit: Infinity,
  included: undefined,
  excluded: [],
};

/**
 * A query under construction. Each step returns a new query and leaves this one as it is, so a query can be kept,
 * extended in several ways and run again. Results are in `_id` order unless sorted.
 */
export class Query<T extends object = AnyDocument, Result = WithId<T>> implements Iterable<Result> {
  readonly #source: Source;
  readonly #clauses: Clauses;

  /** @internal */
  constructor(source: Source, clauses = NO_CLAUSES) {
    this.#source = source;
    this.#clauses = clauses;
  }

  /** Keeps the documents that match. If repeated, all the filters must hold. */
  filter(filter: Filter<T>): Query<T, Result> {
    return this.#with({ filter: allOf([this.#clauses.filter, parseFilter(filter)]) });
  }

  /** Adds a sort key. Ties break by `_id`, in the direction of the last key. */
  sortBy(field: Path<T>, direction: SortDirection = 'asc'): Query<T, Result> {
    return this.#with({ sortKeys: [...this.#clauses.sortKeys, sortKey(field, direction)] });
  }

  /** Leaves out the first results. It applies after sorting and before the limit, wherever it is written. */
  skip(count: number): Query<T, Result> {
    return this.#with({ skip: checkRowCount('skip', count) });
  }

  /** Gives at most this many results. */
  limit(count: number): Query<T, Result> {
    return this.#with({ limit: checkRowCount('limit', count) });
  }

  /** Gives only these fields, and `_id`. */
  project<P extends Path<T>>(fields: readonly P[]): Query<T, Projected<T, P>> {
    return this.#with({ included: fieldTree(['_id', ...checkPaths('project', fields)]) });
  }

  /** Gives all but these fields. */
  exclude<P extends Path<T>>(fields: readonly P[]): Query<T, Excluded<Result, P>> {
    return this.#with({ excluded: [...this.#clauses.excluded, ...checkPaths('exclude', fields)] });
  }

  /** All the results. */
  execute(): Result[] {
    return mapRows(this.#source.view(), this.#request(), this.#shaper().ofRow) as Result[];
  }

  /** The first result, or null. */
  first(): Result | null {
    return this.limit(Math.min(1, this.#clauses.limit)).execute()[0] ?? null;
  }

  /** The results with their versions and times. */
  envelopes(): Envelope<Result>[] {
    const { ofDocument } = this.#shaper();
    return mapRows(this.#source.view(), { ...this.#request(), names: undefined }, (row, { collection }) => {
      const envelope = collection.codec.envelope(row.id(), row.stored());
      return { ...envelope, data: ofDocument(envelope.data) as Result };
    });
  }

  /** How many results `execute` would give. */
  count(): number {
    const { filter, skip, limit } = this.#clauses;
    return Math.max(0, countMatches(this.#source.view(), filter, skip + limit) - skip);
  }

  /** The total of the numbers in a field, or 0 if there are none. */
  sum(field: NumberPath<T>): number {
    return this.#fold('sum', field) as number;
  }

  /** The mean of the numbers in a field, or null if there are none. */
  avg(field: NumberPath<T>): number | null {
    return this.#fold('avg', field) as number | null;
  }

  /** The lowest value in a field, not counting null. Null if there is none. */
  min<P extends Path<T>>(field: P): NonNullable<ElementOf<PathValue<T, P>>> | null {
    return this.#fold('min', field) as never;
  }

  /** The highest value in a field, or null if there is none. */
  max<P extends Path<T>>(field: P): NonNullable<ElementOf<PathValue<T, P>>> | null {
    return this.#fold('max', field) as never;
  }

  /** How `execute` would find its results. */
  explain(): Explanation {
    return explain(this.#source.view(), this.#request());
  }

  /** Streams the results from the state at the loop's start. Leaving the loop frees that state. */
  [Symbol.iterator](): IterableIterator<Result> {
    return stream(this.#source, this.#request(), this.#shaper()) as IterableIterator<Result>;
  }

  #with<NewResult>(changes: Partial<Clauses>): Query<T, NewResult> {
    return new Query(this.#source, { ...this.#clauses, ...changes });
  }

  #request(): Request {
    const { filter, sortKeys, skip, limit, included } = this.#clauses;
    return { filter, order: orderOf(sortKeys), skip, limit, names: included && [...included.keys()] };
  }

  #shaper(): Shaper {
    const { included, excluded } = this.#clauses;
    const unwanted = excluded.length > 0 ? fieldTree(excluded) : undefined;
    const trim = (document: Fields): Fields => {
      if (unwanted !== undefined) excludeFields(document, unwanted);
      return document;
    };
    return {
      ofRow: (row, execution) =>
        trim(included ? includeValues(row.values(execution.selection!), included) : documentOf(row, execution)),
      ofDocument: (document) => trim(included ? includeFields(document, included) : document),
    };
  }

  /** Folds in the query's order, since a sum of fractions depends on it and no index may change an answer. */
  #fold(statistic: Statistic, field: string): Value {
    const steps = parsePath(field);
    const accumulator = new Accumulator(statistic, steps);
    const request = { ...this.#request(), names: [steps[0]] };
    forEachRow(this.#source.view(), request, (row, { selection }) => accumulator.add(row.values(selection!)[0]));
    return accumulator.result();
  }
}
