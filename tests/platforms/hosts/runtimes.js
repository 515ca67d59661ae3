import { join } from 'node:path';
import { ACCELERATED, checkFindings } from '../findings.js';
import { npmTools } from '../tools.js';

/** The lock addon would end these runtimes, so it is never loaded there. */
const MODES = { ...ACCELERATED, lockMode: 'claims' };

async function runPrograms(workspace, command) {
  const project = await workspace.project();
  for (const program of ['import.mjs', 'require.cjs']) {
    checkFindings(await workspace.exercise([...command, program], project), MODES);
  }
}

export const RUNTIMES = {
  bun: async (workspace) => runPrograms(workspace, [join(await npmTools(['bun@1.5.0']), '.bin/bun')]),
  deno: async (workspace) => runPrograms(workspace, [join(await npmTools(['deno@2.9.6']), '.bin/deno'), 'run', '-A']),
};
