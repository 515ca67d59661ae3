import { inspect } from 'node:util';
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

  /** Keeps the documents, or after `groupBy` the groups, that match. */
  match(filter: Filter<Row>): Aggregation<T, Row> {
    return this.#append({ kind: 'match', filter: parseFilter(filter) });
  }

  /** Makes one document for each value of a field, with that value as its `_id`. Null makes one group of all. */
  groupBy(field: Path<Row> | null): Aggregation<Row, AnyDocument> {
    return this.#append({ kind: 'group', keySteps: field === null ? [] : parsePath(field), outputs: [] });
  }

  /** Gives each group the number of its documents. */
  count(output = 'count'): Aggregation<T, AnyDocument> {
    return this.#addOutput('count', [], output);
  }

  /** Gives each group the total of the numbers in a field. */
  sum(field: NumberPath<T>, output = 'sum'): Aggregation<T, AnyDocument> {
    return this.#addOutput('sum', parsePath(field), output);
  }

  /** Gives each group the mean of the numbers in a field, or null. */
  avg(field: NumberPath<T>, output = 'avg'): Aggregation<T, AnyDocument> {
    return this.#addOutput('avg', parsePath(field), output);
  }

  /** Gives each group the lowest value in a field, or null. */
  min(field: Path<T>, output = 'min'): Aggregation<T, AnyDocument> {
    return this.#addOutput('min', parsePath(field), output);
  }

  /** Gives each group the highest value in a field, or null. */
  max(field: Path<T>, output = 'max'): Aggregation<T, AnyDocument> {
    return this.#addOutput('max', parsePath(field), output);
  }

  /** Sorts. Straight after another `sort`, it adds a key to that one. */
  sort(field: Path<Row>, direction: SortDirection = 'asc'): Aggregation<T, Row> {
    const key = sortKey(field, direction);
    const last = this.#stages.at(-1);
    if (last?.kind === 'sort') return this.#replaceLast({ kind: 'sort', keys: [...last.keys, key] });
    return this.#append({ kind: 'sort', keys: [key] });
  }

  /** Leaves out the first documents. */
  skip(count: number): Aggregation<T, Row> {
    return this.#append({ kind: 'page', skip: checkRowCount('skip', count), limit: Infinity });
  }

  /** Keeps at most this many documents. */
  limit(count: number): Aggregation<T, Row> {
    return this.#append({ kind: 'page', skip: 0, limit: checkRowCount('limit', count) });
  }

  /** Keeps only these fields, and `_id`. */
  project(fields: readonly Path<Row>[]): Aggregation<T, Row> {
    return this.#append({ kind: 'project', tree: fieldTree(['_id', ...checkPaths('project', fields)]) });
  }

  /** Runs the pipeline. Name `Result` to give its documents a type. */
  execute<Result = AnyDocument>(): Result[] {
    return runPipeline(this.#source.view(), this.#stages) as Result[];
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
