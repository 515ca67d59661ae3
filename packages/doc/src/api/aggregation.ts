import { inspect } from 'node:util';
import { type AsyncOptions, VarveError, checkOptionNames, refuseSurplus, unlessIncidental } from '#kv';
import type { FollowableSource } from '../changes/handle.js';
import { type AsyncStream, answerAsync, streamAsync } from '../execute/async.js';
import { checkRowCount } from '../execute/execution.js';
import type { ExplainOptions } from '../execute/explain.js';
import { complete } from '../execute/meter.js';
import { checkPaths, fieldTree } from '../execute/projection.js';
import { parseFilter } from '../filter/parse.js';
import type { Statistic } from '../pipeline/accumulators.js';
import {
  type Pipeline,
  type PipelineAnalysis,
  type PipelineExplanation,
  analyzePipeline,
  explainPipeline,
  resultsOf,
  streamOf,
} from '../pipeline/run.js';
import { type Recipe, type Step, pipelineOf } from '../pipeline/steps.js';
import type {
  AggregateOptions,
  AnyDocument,
  Filter,
  Lookup,
  NumberPath,
  Path,
  SortDirection,
  UnwindOptions,
} from '../types/index.js';
import { deepCopy } from '../value/copy.js';
import { isEnvelopePath } from '../value/envelope-paths.js';
import { invalidQuery } from '../value/invalid-query.js';
import { type Steps, parsePath } from '../value/path.js';
import { refuseFilter } from './arguments/filter.js';
import { FILTER_OPTIONS, checkFlag, readFilterOptions } from './arguments/filter-options.js';
import { parseSortKey } from './arguments/sort.js';
import { shortForm } from './short-form.js';

/** @internal Checks the stages and options now, and keeps copies of them. */
export function startAggregation(
  source: FollowableSource,
  stages: readonly unknown[],
  options: AggregateOptions = {},
): Aggregation {
  checkOptionNames(options, [...FILTER_OPTIONS, 'maxMemoryBytes']);
  const { maxMemoryBytes } = options;
  if (maxMemoryBytes !== undefined && !(Number.isSafeInteger(maxMemoryBytes) && maxMemoryBytes > 0)) {
    throw new VarveError(
      'InvalidArgument',
      `maxMemoryBytes takes a whole number above 0, not ${inspect(maxMemoryBytes)}.`,
    );
  }
  // Each run binds the variables afresh, for a $$NOW of its own.
  const { ignoresCase, hint } = readFilterOptions({ ...options, let: undefined });
  const recipe: Recipe = {
    steps: stages.length === 0 ? [] : [{ kind: 'stages', written: deepCopy(stages) }],
    let: deepCopy(options.let),
    ignoresCase,
    hint,
    maxMemoryBytes,
  };
  const checked = stages.length > 0 || recipe.let !== undefined ? pipelineOf(recipe) : undefined;
  return new Aggregation(source, recipe, checked?.isTimeless ? checked : undefined);
}

/**
 * A pipeline under construction: each stage works on what the one before it gives, and returns a new pipeline.
 * `T` is the type of the documents that figures are taken from, `Row` that of the documents at this point, and `Given`
 * that of the results.
 */
export class Aggregation<T extends object = AnyDocument, Row extends object = T, Given = AnyDocument>
  implements Iterable<Given>, AsyncIterable<Given>
{
  readonly #source: FollowableSource;
  readonly #recipe: Recipe;
  /** The one that was made to check the recipe, until a run takes it. */
  #unused: Pipeline | undefined;

  /** @internal */
  constructor(source: FollowableSource, recipe: Recipe, unused?: Pipeline) {
    this.#unused = unused;
    this.#source = source;
    this.#recipe = recipe;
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
    return this.#append({ kind: 'group', keySteps: field === null ? [] : documentPath('groupBy', field), figures: [] });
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
    return this.#addOutput('sum', documentPath('sum', field), output);
  }

  /**
   * Gives each group the mean of the numbers in a field, or null.
   * @example users.aggregate().avg('age').execute(); // => [{ _id: null, avg: 34 }]
   */
  avg(field: NumberPath<T>, output = 'avg'): Aggregation<T, AnyDocument> {
    refuseSurplus('avg', arguments, 2);
    return this.#addOutput('avg', documentPath('avg', field), output);
  }

  /**
   * Gives each group the lowest value in a field, or null.
   * @example users.aggregate().min('age', 'youngest').execute(); // => [{ _id: null, youngest: 27 }]
   */
  min(field: Path<T>, output = 'min'): Aggregation<T, AnyDocument> {
    refuseSurplus('min', arguments, 2);
    return this.#addOutput('min', documentPath('min', field), output);
  }

  /**
   * Gives each group the highest value in a field, or null.
   * @example users.aggregate().max('age', 'oldest').execute(); // => [{ _id: null, oldest: 41 }]
   */
  max(field: Path<T>, output = 'max'): Aggregation<T, AnyDocument> {
    refuseSurplus('max', arguments, 2);
    return this.#addOutput('max', documentPath('max', field), output);
  }

  /**
   * Sorts. Straight after another `sort`, it adds a key to that one.
   * @example users.aggregate().groupBy('city').count().sort('count', 'desc').execute()[0]._id; // => 'Oslo'
   */
  sort(field: Path<Row>, direction: SortDirection | 1 | -1 = 'asc'): Aggregation<T, Row> {
    refuseSurplus('sort', arguments, 2);
    const key = parseSortKey(field, direction);
    const last = this.#recipe.steps.at(-1);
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
   * Keeps all but these fields.
   * @example users.aggregate().limit(1).exclude(['_id', 'city']).execute(); // => [{ name: 'Ann', age: 34 }]
   */
  exclude(fields: readonly Path<Row>[]): Aggregation<T, Row> {
    refuseSurplus('exclude', arguments, 1);
    return this.#append({ kind: 'exclude', tree: fieldTree(checkPaths('exclude', fields)) });
  }

  /**
   * Makes one document for each element of an array, with the element in the array's place.
   * @example
   * users.updateById('bo', { tags: ['new', 'keen'] });
   * users.aggregate().unwind('tags').groupBy('tags').execute(); // => [{ _id: 'keen' }, { _id: 'new' }]
   */
  unwind(field: Path<Row>, options?: UnwindOptions): Aggregation {
    refuseSurplus('unwind', arguments, 2);
    const given = unlessIncidental(options, arguments) ?? {};
    checkOptionNames(given, ['includeArrayIndex', 'preserveNullAndEmptyArrays']);
    parsePath(field);
    return this.#appendWritten({ $unwind: { ...given, path: field.startsWith('$') ? field : `$${field}` } });
  }

  /**
   * Gives each document an array of its matches in another collection, as `$lookup` does.
   * @example
   * db.collection('pets').insert({ _id: 'rex', owner: 'ann' });
   * const join = { from: 'pets', localField: '_id', foreignField: 'owner', as: 'pets' };
   * users.aggregate().lookup(join).execute()[0].pets; // => [{ _id: 'rex', owner: 'ann' }]
   */
  lookup(join: Lookup): Aggregation {
    refuseSurplus('lookup', arguments, 1);
    checkOptionNames(join, ['from', 'localField', 'foreignField', 'let', 'pipeline', 'as']);
    return this.#appendWritten({ $lookup: join });
  }

  /**
   * Runs the pipeline. Name `Result` to give its documents a type.
   * @example users.aggregate().match('age > 30').count().execute(); // => [{ _id: null, count: 2 }]
   */
  execute<Result = Given>(): Result[] {
    refuseFilter('execute', arguments);
    return complete(resultsOf(this.#source.view(), this.#pipeline())) as Result[];
  }

  /**
   * `execute` on the state at the call, while the event loop turns and writes go on.
   * @example await users.aggregate().match('age > 30').count().executeAsync(); // => [{ _id: null, count: 2 }]
   */
  async executeAsync<Result = Given>(options?: AsyncOptions): Promise<Result[]> {
    refuseSurplus('executeAsync', arguments, 1);
    const source = this.#source;
    return answerAsync(source.handle.engine, source, options, (view, meter) =>
      resultsOf(view, this.#pipeline(), meter),
    ) as Promise<Result[]>;
  }

  /**
   * The results for a `for await` loop, from the state at the call. A loop over the pipeline itself is the same, without a signal.
   * @example
   * const cities = [];
   * for await (const { _id } of users.aggregate().groupBy('city').streamAsync()) cities.push(_id);
   * cities; // => ['Lima', 'Oslo']
   */
  streamAsync<Result = Given>(options?: AsyncOptions): AsyncStream<Result> {
    refuseSurplus('streamAsync', arguments, 1);
    const source = this.#source;
    return streamAsync(source.handle.engine, options, (meter) => streamOf(source, this.#pipeline(), meter));
  }

  /**
   * Runs the pipeline, and tells how it found its results and how much it read.
   * @example users.aggregate([{ $sortByCount: '$city' }]).explain({ analyze: true }).documentsRead; // => 3
   */
  explain(options: { analyze: true }): PipelineAnalysis;
  /**
   * How `execute` would read the collection, and which stages it would then run.
   * @example users.aggregate().match('age > 30').groupBy('city').explain().stages; // => [{ stage: '$group' }]
   */
  explain(options?: ExplainOptions): PipelineExplanation;
  explain(options: ExplainOptions = {}): PipelineExplanation {
    refuseSurplus('explain', arguments, 1);
    checkOptionNames(options, ['analyze']);
    const explain = checkFlag('analyze', options.analyze ?? false) ? analyzePipeline : explainPipeline;
    return explain(this.#source.view(), this.#pipeline());
  }

  /** Streams the results from the state at the loop's start. Leaving the loop frees that state. */
  [Symbol.iterator](): IterableIterator<Given> {
    return streamOf(this.#source, this.#pipeline()) as IterableIterator<unknown> as IterableIterator<Given>;
  }

  /** Streams the results while the event loop turns. */
  [Symbol.asyncIterator](options?: AsyncOptions): AsyncStream<Given> {
    return this.streamAsync(options);
  }

  /** @internal */
  [inspect.custom](): string {
    return shortForm('Aggregation', { collection: this.#source.name, stages: this.#recipe.steps.flatMap(namesOf) });
  }

  #pipeline(): Pipeline {
    const pipeline = this.#unused ?? pipelineOf(this.#recipe);
    this.#unused = undefined;
    return pipeline;
  }

  /** A figure that follows no `groupBy` starts one group of everything. */
  #addOutput(statistic: Statistic, steps: Steps, name: string): Aggregation<T, AnyDocument> {
    const last = this.#recipe.steps.at(-1);
    const figures = last?.kind === 'group' ? last.figures : [];
    const taken = ['_id', '__proto__', ...figures.map((output) => output.name)];
    if (typeof name !== 'string' || !/^[^.$][^.]*$/.test(name) || taken.includes(name)) {
      throw invalidQuery(
        `The result of ${statistic} needs a field name of its own, without dots, not ${inspect(name)}.`,
      );
    }
    const output = { name, statistic, steps };
    if (last?.kind === 'group') return this.#replaceLast({ ...last, figures: [...figures, output] });
    return this.#append({ kind: 'group', keySteps: [], figures: [output] });
  }

  #append<Input extends object, NewRow extends object>(step: Step): Aggregation<Input, NewRow> {
    return new Aggregation(this.#source, { ...this.#recipe, steps: [...this.#recipe.steps, step] });
  }

  #appendWritten(stage: object): Aggregation {
    const step: Step = { kind: 'stages', written: [deepCopy(stage)] };
    // A fault is thrown by the call that made it.
    pipelineOf({ ...this.#recipe, steps: [step] });
    return this.#append(step);
  }

  #replaceLast<NewRow extends object>(step: Step): Aggregation<T, NewRow> {
    return new Aggregation(this.#source, { ...this.#recipe, steps: this.#recipe.steps.with(-1, step) });
  }
}

function documentPath(method: string, path: string): Steps {
  if (!isEnvelopePath(path)) return parsePath(path);
  throw invalidQuery(`A pipeline's ${method} cannot read ${path}. Use distinct, or the figures of a query.`);
}

function namesOf(step: Step): string[] {
  return step.kind === 'stages' ? step.written.flatMap((stage) => Object.keys(stage as object)) : [step.kind];
}
