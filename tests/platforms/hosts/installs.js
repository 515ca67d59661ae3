// Node.js itself: its versions, the ways to install the package, and machines that lack something.
import assert from 'node:assert/strict';
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ACCELERATED, WITHOUT_ADDONS, checkFindings } from '../findings.js';
import { run } from '../processes.js';
import { install, npmTools } from '../tools.js';
import { PROGRAMS } from '../workspace.js';

/** The oldest release that package.json allows, and one of each later long-term line. */
const NODE_VERSIONS = ['20.19.0', '22.23.3', '24.21.0'];
const ADDRESS_SPACE_KIB = 4 * 1024 * 1024;

async function runEverything(workspace, node) {
  const project = await workspace.project();
  for (const program of ['import.mjs', 'require.cjs']) {
    checkFindings(await workspace.exercise([node, join(project, program)]));
  }
  const cwd = workspace.folder();
  const varvedb = (...words) =>
    run([node, join(project, 'node_modules/varvedb/lib/cli/src/main.js'), ...words], { cwd });
  writeFileSync(join(cwd, 'people.csv'), 'name,age\nAnn,31\nBo,25\n');
  await varvedb('import', 'app.db', 'people', 'people.csv');
  assert.equal(await varvedb('count', 'app.db', 'people', 'age > 30'), '1\n');
}

async function runIn(workspace, project, modes) {
  checkFindings(await workspace.exercise([process.execPath, join(project, 'require.cjs')]), modes);
}

/** A copy of the plain installation without these paths of its node_modules. */
async function projectWithout(workspace, ...paths) {
  const project = workspace.folder();
  cpSync(await workspace.project(), project, { recursive: true });
  for (const path of paths) rmSync(join(project, 'node_modules', path), { recursive: true });
  return project;
}

async function fromGitUrl(workspace) {
  const cwd = workspace.copyOfSource('dist', 'lib');
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];
  await run(['git', 'init'], { cwd });
  await run(['git', 'add', '.'], { cwd });
  await run(['git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--quiet', '-m', 'Copy'], { cwd });
  const project = await install(workspace.folder(), [`git+${pathToFileURL(cwd)}`]);
  cpSync(PROGRAMS, project, { recursive: true });
  const findings = await workspace.exercise([process.execPath, join(project, 'without-level.mjs')]);
  checkFindings(findings, ACCELERATED, { hasLevel: false });
}

export const INSTALLS = {
  node: (workspace) => runEverything(workspace, process.execPath),
  ...Object.fromEntries(
    NODE_VERSIONS.map((version) => [
      `node-${parseInt(version)}`,
      async (workspace) => {
        const node = join(await npmTools([`node@${version}`]), 'node/bin/node');
        assert.equal((await run([node, '--version'])).trim(), `v${version}`);
        await runEverything(workspace, node);
      },
    ]),
  ),
  'git-url': fromGitUrl,
  async 'omit-optional'(workspace) {
    await runIn(workspace, await workspace.install('--omit=optional'), {
      ...ACCELERATED,
      compressionMode: 'javascript',
    });
  },
  async 'ignore-scripts'(workspace) {
    await runIn(workspace, await workspace.install('--ignore-scripts'), ACCELERATED);
  },
  async 'no-addons'(workspace) {
    const project = await projectWithout(workspace, 'fs-native-extensions', 'lz4-napi', 'msgpackr-extract');
    await runIn(workspace, project, WITHOUT_ADDONS);
  },
  // Neither npm nor Debian has a Node.js for musl. What Alpine lacks is a build of the lock addon.
  async 'like-alpine'(workspace) {
    const project = await projectWithout(workspace, 'fs-native-extensions/prebuilds');
    await runIn(workspace, project, { ...ACCELERATED, lockMode: 'claims' });
  },
  async ulimit(workspace) {
    for (const program of ['import.mjs', 'require.cjs']) {
      const node = [process.execPath, join(await workspace.project(), program)];
      const findings = await workspace.exercise([
        'sh',
        '-c',
        `ulimit -v ${ADDRESS_SPACE_KIB} && exec "$@"`,
        '-',
        ...node,
      ]);
      checkFindings(findings, { ...ACCELERATED, checksumMode: 'javascript' });
    }
  },
};
