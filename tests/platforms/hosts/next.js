// Next.js with its default bundler, and no setting but `output`.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { ACCELERATED, WITHOUT_ADDONS, checkFindings } from '../findings.js';
import { QUIET_ENVIRONMENT, run } from '../processes.js';

const PACKAGES = ['next@16.5.2', 'react@19.3.1', 'react-dom@19.3.1'];
const NEXT = 'node_modules/next/dist/bin/next';
const HOST = '127.0.0.1';
const PATIENCE_MS = 300_000;
const RETRY_MS = 500;

/** The development server has no switch for its look for a newer Next.js, so it is given no `fetch` beyond this machine. */
const LOCAL_FETCH = `const { fetch } = globalThis;
globalThis.fetch = async (target, ...rest) => {
  if (!['${HOST}', 'localhost', ''].includes(new URL(target.url ?? target).hostname)) throw new Error('Offline');
  return fetch(target, ...rest);
};`;

async function application(workspace) {
  const project = await workspace.install(...PACKAGES);
  mkdirSync(join(project, 'app/exercise'), { recursive: true });
  writeRoute(project, 'first');
  writeFileSync(join(project, 'next.config.mjs'), "export default { output: 'standalone' };");
  writeFileSync(join(project, 'local-fetch.cjs'), LOCAL_FETCH);
  const offline = { NODE_OPTIONS: `--require ${JSON.stringify(join(project, 'local-fetch.cjs'))}` };
  return { project, offline };
}

function writeRoute(project, edition) {
  const source = readFileSync(join(project, 'next-route.mjs'), 'utf8');
  writeFileSync(join(project, 'app/exercise/route.js'), source.replace('first edition', edition));
}

async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Gives `use` a function that resolves to the route's answer, once that is of the given edition. */
async function withServer(words, { cwd, env }, use) {
  const port = await freePort();
  const serverEnvironment = { ...QUIET_ENVIRONMENT, ...env, HOSTNAME: HOST, PORT: `${port}` };
  const server = spawn(process.execPath, words, { cwd, env: serverEnvironment });
  const closed = once(server, 'close');
  let log = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (chunk) => (log += chunk));
  async function visit(edition) {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    while (!signal.aborted && server.exitCode === null) {
      const response = await fetch(`http://${HOST}:${port}/exercise`, { signal }).catch(() => undefined);
      assert(response?.ok ?? true, log);
      const answer = await response?.json();
      if (answer?.edition === edition) return answer;
      await setTimeout(RETRY_MS);
    }
    throw new Error(`The server never gave the ${edition} edition.\n${log}`);
  }
  try {
    await use(visit);
  } finally {
    server.kill();
    await closed;
  }
}

async function next(workspace) {
  const { project, offline } = await application(workspace);
  const environment = async () => ({ ...(await workspace.environment()), ...offline });
  const check = ({ found }, modes) => checkFindings(JSON.stringify(found), modes, { hasLevel: false });

  await withServer([NEXT, 'dev', '--hostname', HOST], { cwd: project, env: await environment() }, async (visit) => {
    let earlierVisits = 0;
    for (const edition of ['first', 'second', 'third']) {
      writeRoute(project, edition);
      const answer = await visit(edition);
      check(answer, ACCELERATED);
      assert(answer.visits > earlierVisits, 'A reload lost the visits.');
      earlierVisits = answer.visits;
    }
  });

  await run([process.execPath, NEXT, 'build'], { cwd: project, env: await environment() });
  const deployed = workspace.folder();
  cpSync(join(project, '.next/standalone'), deployed, { recursive: true, verbatimSymlinks: true });
  await withServer(['server.js'], { cwd: deployed, env: await environment() }, async (visit) => {
    check(await visit('third'), WITHOUT_ADDONS);
  });
}

export const FRAMEWORKS = { next };
