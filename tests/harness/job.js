// A thread of `npm run crash`. It answers each task with what it tried, and ends with the first failure.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parentPort } from 'node:worker_threads';
import { killTransfers } from './kills/kills.js';
import { ALL_SCENARIOS } from './scenarios/index.js';
import { sweep } from './simulation/sweep.js';

/** Coming to an incident costs several times more than a crash after it, so a long run gets more out of each. */
const OPTIONS = { momentsPerIncident: 4 };

async function kill(seed, kills) {
  const path = mkdtempSync(join(tmpdir(), 'varvedb-crash-'));
  await killTransfers(path, seed, kills, seed % 2 ? 1 : 3).catch((cause) => {
    throw new Error(`${cause.message}\nThe database is kept at ${path}.`, { cause });
  });
  rmSync(path, { recursive: true });
  return { kills };
}

parentPort.on('message', async ({ seed, scenario, kills }) => {
  parentPort.postMessage(await (kills ? kill(seed, kills) : sweep(ALL_SCENARIOS[scenario](seed), seed, OPTIONS)));
});
