import { build } from 'esbuild';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { publint } from 'publint';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { repositoryRoot, run } from '../support/command.js';
import { scratchDirectory } from '../support/scratch.js';
import { copySource, installNode, installProject, packTarball } from './install.js';

/** The oldest release that package.json allows, and one of each later long-term line. */
const NODE_VERSIONS = ['20.19.0', '22.23.3', '24.21.0'];

/** What programs/exercise.cjs prints. */
const FINDINGS = {
  backgroundMode: 'worker',
  entries: 3000,
  isSound: true,
  refusal: 'InvalidFieldValue',
  hits: [7],
  backedUp: 1,
  level: [['a', { n: 1 }]],
  words: ['two', 'words'],
};

const readText = (path) => fs.readFileSync(join(repositoryRoot, path), 'utf8');
const manifest = JSON.parse(readText('package.json'));
const findingsOf = async (node, program) => JSON.parse(await run(scratchDirectory(), node, program));

let workspace;
let tarball;
let project;

beforeAll(async () => {
  workspace = fs.mkdtempSync(join(tmpdir(), 'varvedb-packaging-'));
  tarball = await packTarball(copySource(join(workspace, 'source')));
  project = await installProject(join(workspace, 'project'), tarball, 'abstract-level@3');
  fs.cpSync(join(import.meta.dirname, 'programs'), project, { recursive: true });
}, 240_000);
afterAll(() => fs.rmSync(workspace, { recursive: true, force: true }));

describe.each(NODE_VERSIONS)('on Node.js %s', (version) => {
  let node;

  beforeAll(async () => {
    node = await installNode(version);
    expect(await run(project, node, '--version')).toBe(`v${version}\n`);
  }, 240_000);

  test.each(['import.mjs', 'require.cjs'])('%s works, with its worker', async (program) => {
    expect(await findingsOf(node, join(project, program))).toEqual(FINDINGS);
  });

  test('the command imports and counts', async () => {
    const folder = scratchDirectory();
    const varvedb = (...words) => run(folder, node, join(project, 'node_modules/.bin/varvedb'), ...words);
    fs.writeFileSync(join(folder, 'people.csv'), 'name,age\nAnn,31\nBo,25\n');
    await varvedb('import', 'app.db', 'people', 'people.csv');
    expect(await varvedb('count', 'app.db', 'people', 'age > 30')).toBe('1\n');
  });
});

describe('in an esbuild bundle', () => {
  const externals = Array.from(readText('docs/platforms.md').matchAll(/^\| `([@\w/-]+)` +\|/gm), ([, name]) => name);

  /** Runs a bundle in a folder where only `installed` can be loaded. */
  async function findingsOfBundle(format, external, installed) {
    const folder = scratchDirectory();
    for (const name of installed) {
      const link = join(folder, 'node_modules', name);
      fs.mkdirSync(dirname(link), { recursive: true });
      fs.symlinkSync(fs.realpathSync(join(project, 'node_modules', name)), link, 'junction');
    }
    const outfile = join(folder, format === 'esm' ? 'bundle.mjs' : 'bundle.cjs');
    const entryPoints = [join(project, 'import.mjs')];
    const options = { bundle: true, minify: true, platform: 'node', logLevel: 'error' };
    await build({ ...options, entryPoints, outfile, format, external });
    return findingsOf(process.execPath, outfile);
  }

  test.each(['esm', 'cjs'])('as %s, needs only the documented externals', async (format) => {
    expect(await findingsOfBundle(format, externals, externals)).toEqual(FINDINGS);
  });

  test('keeps its worker if varvedb is the external', async () => {
    expect(await findingsOfBundle('esm', ['varvedb'], ['varvedb'])).toEqual(FINDINGS);
  });
});

test('the command runs by its name', async () => {
  expect(await run(project, 'npx', '--no-install', 'varvedb', '--version')).toBe(`${manifest.version}\n`);
});

test('has types that check, libraries included, for both kinds of module', async () => {
  const files = ['typed.mts', 'typed.cts'];
  for (const file of files) fs.copyFileSync(join(project, 'typed.ts'), join(project, file));
  const typeRoots = [join(repositoryRoot, 'node_modules/@types')];
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'NodeNext',
    target: 'ES2022',
    types: ['node'],
    typeRoots,
  };
  fs.writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  expect(await run(project, process.execPath, join(repositoryRoot, 'node_modules/typescript/bin/tsc'))).toBe('');
});

test('publint finds no fault', async () => {
  const pack = { tarball: new Uint8Array(fs.readFileSync(tarball)).buffer };
  expect((await publint({ pack, strict: true })).messages).toEqual([]);
});

test('holds the build and the manual, and nothing else', () => {
  const entries = fs.readdirSync(join(project, 'node_modules/varvedb'));
  expect(entries.sort()).toEqual(['LICENSE', 'README.md', 'docs', 'lib', 'package.json']);
});

test('no lock file ties the project to a registry', () => {
  for (const file of ['package-lock.json', 'bench/package-lock.json']) {
    const { packages } = JSON.parse(readText(file));
    expect(Object.keys(packages).filter((name) => packages[name].resolved?.startsWith('http'))).toEqual([]);
  }
});
