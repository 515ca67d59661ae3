import { join } from 'node:path';
import { builtRelease } from '../../compatibility/build-release.js';
import { ACCELERATED, checkFindings } from '../findings.js';
import { run, summaryOf } from '../processes.js';
import { npmTools } from '../tools.js';
import { REPOSITORY } from '../workspace.js';

/** The lock addon would end these runtimes, so it is never loaded there. */
const MODES = { ...ACCELERATED, lockMode: 'claims' };

const bun = async () => join(await npmTools(['bun@1.5.0']), '.bin/bun');
const deno = async () => join(await npmTools(['deno@2.9.6']), '.bin/deno');

async function runPrograms(workspace, command) {
  const project = await workspace.project();
  for (const program of ['import.mjs', 'require.cjs']) {
    checkFindings(await workspace.exercise([...command, program], project), MODES);
  }
}

/** Each of these runtimes against each other on one directory, Node.js with and without its addons among them. */
async function lockPairs() {
  const env = { VARVEDB_BUN: await bun(), VARVEDB_DENO: await deno(), VARVEDB_RELEASE: await builtRelease() };
  const command = [process.execPath, 'node_modules/vitest/vitest.mjs', 'run', 'tests/sharing/runtimes.test.ts'];
  return summaryOf(await run(command, { cwd: REPOSITORY, env }));
}

export const RUNTIMES = {
  bun: async (workspace) => runPrograms(workspace, [await bun()]),
  deno: async (workspace) => runPrograms(workspace, [await deno(), 'run', '-A']),
  'lock-pairs': lockPairs,
};
