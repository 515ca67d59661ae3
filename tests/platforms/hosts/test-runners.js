import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ACCELERATED, checkFindings } from '../findings.js';
import { run } from '../processes.js';
import { npmTools } from '../tools.js';
import { REPOSITORY } from '../workspace.js';

const JEST = ['jest@30.5.2', 'jest-environment-jsdom@30.5.2'];

/** Jest has no configuration: a test file names its environment. */
async function jest(workspace) {
  const [cwd, tools, env] = await Promise.all([workspace.project(), npmTools(JEST), workspace.environment()]);
  const environments = ['node', 'jsdom'];
  for (const name of environments) {
    const source = readFileSync(join(cwd, 'jest.cjs'), 'utf8');
    writeFileSync(join(cwd, `jest-${name}.test.js`), `/** @jest-environment ${name} */\n${source}`);
  }
  await run([process.execPath, join(tools, 'jest/bin/jest.js'), '--runInBand', 'jest-'], { cwd, env });
  for (const name of environments) {
    const findings = readFileSync(join(env.EXERCISE_FOLDER, `${name}.json`), 'utf8');
    checkFindings(findings, ACCELERATED, { hasLevel: name === 'node' });
  }
}

async function vitest(workspace) {
  const [cwd, env] = await Promise.all([workspace.project(), workspace.environment()]);
  writeFileSync(join(cwd, 'vitest.test.mjs'), readFileSync(join(cwd, 'vitest.mjs')));
  await run([process.execPath, join(REPOSITORY, 'node_modules/vitest/vitest.mjs'), 'run', 'vitest.test'], { cwd, env });
  checkFindings(readFileSync(join(env.EXERCISE_FOLDER, 'found.json'), 'utf8'));
}

export const TEST_RUNNERS = { jest, vitest };
