// Runs one heat, and prints its figures: node heat.js SUITE_URL HEAT ENGINE_URL DIRECTORY SCALE
import { Recorder } from './recorder.js';
import type { Suite } from './suite.js';

async function runHeat([suiteUrl, heat, engineUrl, directory, scale]: string[]): Promise<void> {
  const suite: Suite<unknown> = await import(suiteUrl);
  const recorder = new Recorder();
  await suite.heats[heat]({ engine: await import(engineUrl), directory, scale: Number(scale), recorder });
  console.log(JSON.stringify(recorder.figures));
}

void runHeat(process.argv.slice(2));
