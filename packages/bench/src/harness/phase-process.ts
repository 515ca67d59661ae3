// Runs one phase, and prints its figures: node phase-process.js SUITE_URL PHASE ENGINE_URL DIRECTORY SCALE
import { Recorder } from './recorder.js';
import type { Suite } from './suite.js';

async function runPhase([suiteUrl, phase, engineUrl, directory, scale]: string[]): Promise<void> {
  const suite: Suite<unknown> = await import(suiteUrl);
  const recorder = new Recorder();
  await suite.phases[phase]({ engine: await import(engineUrl), directory, scale: Number(scale), recorder });
  console.log(JSON.stringify(recorder.figures));
}

void runPhase(process.argv.slice(2));
