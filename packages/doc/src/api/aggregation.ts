import { inspect } from 'node:util';
import { refuseSurplus } from '#kv';
import type { Source } from '../catalog/view.js';
import { parseFilter } from '../filter/parse.js';
import { type Steps, parsePath } from '../value/path.js';
import { invalidQuery } from '../filter/tree.js';
import type { AnyDocument, Filter, NumberPath, Path, SortDirection } from '../types/index.js';
import type { Statistic } from '../pipeline/accumulators.js';
import { checkRowCount } from '../execute/execution.js';
import { sortKey } from '../plan/order.js';
import { type Stage, runPipeline } from '../pipeline/pipeline.js';
import { checkPaths, fieldTree } from '../execute/projection.js';
import { refuseFilter } from './arguments/filter.js';
import { shortForm } from './short-form.js';

/**
 * A pipeline under construction: each stage works on what the one before it gives, and returns a new pipeline.
 * `T` is the type of the documents that figures are taken from, and `Row` that of the documents at this point.
 */
export class Aggregation<T extends object = AnyDocument, Row extends object = T> {
  readonly #source: Source;
  readonly #stages: readonly Stage[];

  /** @internal */
  constructor(source: Source, stages: readonly Stage[] = []) {
    this.#source = source;
    this.#stages = stages;
  }

  /**
   * Keeps the documents, or after `groupBy` the groups, that match.
   * @example users.aggregate().groupBy('city').count().match('count > 1').execute(); // => [{ _id: 'Oslo', count: 2 }]
   */
  match(filter: Filter<Row>): Aggregation<T, Row> {
    refuseSurplus('match', arguments, 1);
    return this.#append({ kind: 'match', filter: parseFilter(filter) });
  }

  /**
   * Makes one document for each value of a field, with that value as its `_id`. Null makes one group of all.
   * @example users.aggregate().groupBy('city').execute(); // => [{ _id: 'Lima' }, { _id: 'Oslo' }]
   */
  groupBy(field: Path<Row> | null): Aggregation<Row, AnyDocument> {
    refuseSurplus('groupBy', arguments, 1);
    return this.#append({ kind: 'group', keySteps: field === null ? [] : parsePath(field), outputs: [] });
  }

  /**
   * Gives each group the number of its documents.
   * @example users.aggregate().count('people').execute(); // => [{ _id: null, people: 3 }]
   */
  count(output = 'count'): Aggregation<T, AnyDocument> {
    refuseSurplus('count', arguments, 1);
    return this.#addOutput('count', [], output);
  }

  /**
   * Gives each group the total of the numbers in a field.
   * @example users.aggregate().sum('age', 'years').execute(); // => [{ _id: null, years: 102 }]
   */
  sum(field: NumberPath<T>, output = 'sum'): Aggregation<T, AnyDocument> {
    refuseSurplus('sum', arguments, 2);
    return this.#addOutput('sum', parsePath(field), output);
  }

  /**
   * Gives each group the mean of the numbers in a field, or null.
   * @example users.aggregate().avg('age').execute(); // => [{ _id: null, avg: 34 }]
   */
  avg(field: NumberPath<T>, output = 'avg'): Aggregation<T, AnyDocument> {
    refuseSurplus('avg', arguments, 2);
    return this.#addOutput('avg', parsePath(field), output);
  }

  /**
   * Gives each group the lowest value in a field, or null.
   * @example users.aggregate().min('age', 'youngest').execute(); // => [{ _id: null, youngest: 27 }]
   */
  min(field: Path<T>, output = 'min'): Aggregation<T, AnyDocument> {
    refuseSurplus('min', arguments, 2);
    return this.#addOutput('min', parsePath(field), output);
  }

  /**
   * Gives each group the highest value in a field, or null.
   * @example users.aggregate().max('age', 'oldest').execute(); // => [{ _id: null, oldest: 41 }]
   */
  max(field: Path<T>, output = 'max'): Aggregation<T, AnyDocument> {
    refuseSurplus('max', arguments, 2);
    return this.#addOutput('max', parsePath(field), output);
  }

  /**
   * Sorts. Straight after another `sort`, it adds a key to that one.
   * @example users.aggregate().groupBy('city').count().sort('count', 'desc').execute()[0]._id; // => 'Oslo'
   */
  sort(field: Path<Row>, direction: SortDirection = 'asc'): Aggregation<T, Row> {
    refuseSurplus('sort', arguments, 2);
    const key = sortKey(field, direction);
    const last = this.#stages.at(-1);
    if (last?.kind === 'sort') return this.#replaceLast({ kind: 'sort', keys: [...last.keys, key] });
    return this.#append({ kind: 'sort', keys: [key] });
  }

  /**
   * Leaves out the first documents.
   * @example users.aggregate().groupBy('city').skip(1).execute(); // => [{ _id: 'Oslo' }]
   */
  skip(count: number): Aggregation<T, Row> {
    refuseSurplus('skip', arguments, 1);
    return this.#append({ kind: 'page', skip: checkRowCount('skip', count), limit: Infinity });
  }

  /**
   * Keeps at most this many documents.
   * @example users.aggregate().groupBy('city').limit(1).execute(); // => [{ _id: 'Lima' }]
   */
  limit(count: number): Aggregation<T, Row> {
    refuseSurplus('limit', arguments, 1);
    return this.#append({ kind: 'page', skip: 0, limit: checkRowCount('limit', count) });
  }

  /**
   * Keeps only these fields, and `_id`.
   * @example users.aggregate().limit(1).project(['age']).execute(); // => [{ _id: 'ann', age: 34 }]
   */
  project(fields: readonly Path<Row>[]): Aggregation<T, Row> {
    refuseSurplus('project', arguments, 1);
    return this.#append({ kind: 'project', tree: fieldTree(['_id', ...checkPaths('project', fields)]) });
  }

  /**
   * Runs the pipeline. Name `Result` to give its documents a type.
   * @example users.aggregate().match('age > 30').count().execute(); // => [{ _id: null, count: 2 }]
   */
  execute<Result = AnyDocument>(): Result[] {
    refuseFilter('execute', arguments);
    return runPipeline(this.#source.view(), this.#stages) as Result[];
  }

  /** @internal */
  [inspect.custom](): string {
    return shortForm('Aggregation', { collection: this.#source.name, stages: this.#stages.map(({ kind }) => kind) });
  }

  /** A figure that follows no `groupBy` starts one group of everything. */
  #addOutput(statistic: Statistic, steps: Steps, name: string): Aggregation<T, AnyDocument> {
    const last = this.#stages.at(-1);
    const outputs = last?.kind === 'group' ? last.outputs : [];
    const taken = ['_id', '__proto__', ...outputs.map((output) => output.name)];
    if (typeof name !== 'string' || !/^[^.$][^.]*$/.test(name) || taken.includes(name)) {
      throw invalidQuery(
        `The result of ${statistic} needs a field name of its own, without dots, not ${inspect(name)}.`,
      );
    }
    const output = { name, statistic, steps };
    if (last?.kind === 'group') return this.#replaceLast({ ...last, outputs: [...outputs, output] });
    return this.#append({ kind: 'group', keySteps: [], outputs: [output] });
  }

  #append<Input extends object, NewRow extends object>(stage: Stage): Aggregation<Input, NewRow> {
    return new Aggregation(this.#source, [...this.#stages, stage]);
  }

  #replaceLast<NewRow extends object>(stage: Stage): Aggregation<T, NewRow> {
    return new Aggregation(this.#source, this.#stages.with(-1, stage));
  }
}
