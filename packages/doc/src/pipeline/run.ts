// The ways to run a pipeline: to an array, as a stream, and for its explanation.
import { type ScopedView, type Source, atOneInstant } from '../catalog/view.js';
import { type Analysis, type Explanation, explain } from '../execute/explain.js';
import { type Job, Meter } from '../execute/meter.js';
import { deepCopy } from '../value/copy.js';
import { sizeOf } from '../value/size.js';
import type { Fields, Value } from '../value/value.js';
import { Holding, Memory } from './memory.js';
import { type Plan, wantedOf } from './plan.js';
import { flowOf, requestOf } from './flow.js';
import type { Flow, Run, StageExplanation } from './stage.js';

/** A plan for one run, since its stages keep variables and tables. */
export interface Pipeline extends Plan {
  readonly maxMemoryBytes: number | undefined;
  /** It does not read `$$NOW`, and so may be run later than it was made. */
  readonly isTimeless: boolean;
}

/** How a pipeline runs: how the planner reads the collection, and what is done with that. */
export interface PipelineExplanation extends Explanation {
  /** The top-level fields that are decoded, or null for whole documents. */
  fields: string[] | null;
  /** The stages that the planner did not take, in the order in which they run. */
  stages: StageExplanation[];
}

/** The counts take in what joins read. */
export interface PipelineAnalysis extends PipelineExplanation, Analysis {
  /** The most that the stages held at once, as it is counted against their limit. */
  peakMemoryBytes: number;
}

/** What the planner keeps for each row that it sorts, beside its values. */
const SORTED_ROW_BYTES = 160;
/** Measuring costs a third as much as decoding, so in a long run of small results one stands for several. */
const RESULTS_PER_MEASURE = 7;
const MEASURED_RESULTS = 64;
const LARGE_RESULT_BYTES = 4096;

/** Every result. It pauses whenever the meter is spent. */
export function resultsOf(view: ScopedView, pipeline: Pipeline, meter: Meter = new Meter()): Job<Fields[]> {
  const run = runOf(view, pipeline, meter);
  return gatherResults(ownedFlow(pipeline, run), run.memory, []);
}

/** The results from the state at the first step, which it holds until it ends. It pauses only if given a meter. */
export function* streamOf(source: Source, pipeline: Pipeline, meter: Meter = new Meter()): Flow {
  const view = source.pin();
  try {
    const run = runOf(view, pipeline, meter);
    const flow = ownedFlow({ ...pipeline, request: { ...pipeline.request, isStreamed: true } }, run);
    // A transaction's reader would see what the loop's body writes, so the rest is read ahead of the first write.
    const rest: Fields[] = [];
    let failure: { error: unknown } | undefined;
    view.beforeWrite?.(() => {
      try {
        meter.pauseAt = Infinity;
        gatherResults(flow, run.memory, rest).next();
      } catch (error) {
        failure = { error };
      }
    });
    yield* flow;
    yield* rest;
    if (failure !== undefined) throw failure.error;
  } finally {
    view.release();
  }
}

// Generators have this of their own only from Node.js 24.
streamOf.prototype[Symbol.dispose] = function (this: Generator): void {
  this.return(undefined);
};

export function explainPipeline(view: ScopedView, pipeline: Pipeline): PipelineExplanation {
  const { request, stages } = pipeline;
  return {
    ...explain(view, requestOf(pipeline)),
    fields: request.names?.toSorted() ?? null,
    stages: stages.map((stage, at) => ({ stage: stage.name, ...stage.explain?.(view, wantedOf(stages, at)) })),
  };
}

export function analyzePipeline(view: ScopedView, pipeline: Pipeline): PipelineAnalysis {
  const run = runOf(view, pipeline, new Meter());
  const flow = flowOf(run.view, pipeline, run);
  let returned = 0;
  while (!flow.next().done) returned++;
  const { entriesRead, documentsRead, entriesSkipped } = run.meter;
  const counts = { entriesRead, documentsRead, entriesSkipped, returned, peakMemoryBytes: run.memory.peakBytes };
  return { ...explainPipeline(view, pipeline), ...counts };
}

function runOf(view: ScopedView, { maxMemoryBytes }: Pipeline, meter: Meter): Run {
  const memory = new Memory(maxMemoryBytes);
  const sorted = new Holding(memory, '$sort');
  meter.onSort = (keptCount, values, carried) =>
    sorted.keep(SORTED_ROW_BYTES + sizeOf(values as Value[]) + sizeOf(carried as Value[] | undefined), keptCount);
  return { view: atOneInstant(view), meter, memory };
}

/** Documents that the caller may change, without changing another or one that is still to come. */
function ownedFlow(plan: Plan, run: Run): Flow {
  const flow = flowOf(run.view, plan, run);
  return plan.stages.every((stage) => stage.sharesNothing) ? flow : copies(flow);
}

function* copies(flow: Flow): Flow {
  for (const document of flow) yield deepCopy(document);
}

function* gatherResults(flow: Flow, memory: Memory, results: Fields[]): Job<Fields[]> {
  let bytes = 0;
  let size = 0;
  for (const document of flow) {
    if (document === undefined) {
      yield;
    } else {
      if (size > LARGE_RESULT_BYTES || results.length % RESULTS_PER_MEASURE === 0 || results.length < MEASURED_RESULTS)
        size = sizeOf(document);
      memory.checkResults((bytes += size));
      results.push(document);
    }
  }
  return results;
}
