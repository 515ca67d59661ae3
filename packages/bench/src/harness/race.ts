import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { Figure } from './recorder.js';
import { type Report, describeMachine, summarize } from './report.js';
import type { Suite } from './suite.js';

export interface Contestant {
  name: string;
  engine: URL;
  /** Multiplies the race's scale. */
  scale?: number;
}

export interface Race {
  name: string;
  suite: URL;
  /** Ratios are the first one's figure over each other's. */
  contestants: Contestant[];
  /** Where the databases stay between runs, for a suite that only reads what it has once filled. */
  keptDirectory?: string;
}

export interface RaceOptions {
  scale: number;
  runs: number;
  /** Where the databases are made, each in a new directory that is removed afterwards. */
  directory: string;
  signal: AbortSignal;
  onProgress(step: string): void;
}

const PHASE_SCRIPT = fileURLToPath(new URL('phase-process.js', import.meta.url));

export async function runRace(race: Race, options: RaceOptions): Promise<Report> {
  const { scale, runs, signal } = options;
  const suite: Suite<unknown> = await import(race.suite.href);
  const samples = new Map(race.contestants.map(({ name }) => [name, [] as Figure[]]));
  for (let run = 1; run <= runs; run++) {
    const root = race.keptDirectory ?? mkdtempSync(join(options.directory, 'varvedb-bench-'));
    try {
      // Contestants take turns at each phase, so that a slow spell of the machine falls on all of them.
      for (const phase of Object.keys(suite.phases)) {
        for (const { name, engine, scale: factor = 1 } of race.contestants) {
          options.onProgress(`${race.name}, run ${run} of ${runs}, ${phase}: ${name}`);
          const phaseArguments = [race.suite.href, phase, engine.href, join(root, name), `${scale * factor}`];
          const { stdout } = await promisify(execFile)(process.execPath, [PHASE_SCRIPT, ...phaseArguments], { signal });
          samples.get(name)!.push(...JSON.parse(stdout));
        }
      }
    } finally {
      if (race.keptDirectory === undefined) rmSync(root, { recursive: true, force: true, maxRetries: 5 });
    }
  }
  return {
    suite: race.name,
    data: suite.describe(scale),
    runs,
    machine: describeMachine(),
    engines: [...samples.keys()],
    results: summarize(samples),
  };
}
