// Other ways to run a pipeline on the collection `main`.
import { Meter } from '../../packages/doc/src/execute/meter.js';
import { variablesOfCall } from '../../packages/doc/src/expression/variables.js';
import { Memory } from '../../packages/doc/src/pipeline/memory.js';
import { parsePipeline } from '../../packages/doc/src/pipeline/parse.js';
import { resultsOf } from '../../packages/doc/src/pipeline/run.js';
import { pipelineOf } from '../../packages/doc/src/pipeline/steps.js';

/** Runs each stage alone, on whole documents: nothing is moved, left undecoded or given to the planner. */
export function stageByStage(db, stages) {
  const run = { view: db.connection.view('main'), meter: new Meter(), memory: new Memory() };
  const parsed = parsePipeline(stages, variablesOfCall());
  const start = db.collection('main').findAll();
  return parsed.reduce((given, stage) => [...stage.open(given, run, Infinity)], start);
}

export function withPauses(db, written, tally) {
  const meter = new Meter();
  const job = resultsOf(db.connection.view('main'), pipelineOf({ steps: [{ kind: 'stages', written }] }), meter);
  for (; ; tally.pauses++) {
    meter.allow(5);
    const step = job.next();
    if (step.done) return step.value;
  }
}
