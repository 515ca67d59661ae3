// The packed package, and the quick ones of the hosts that `npm run platforms` runs.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { publint } from 'publint';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { esbuildBundle } from '../platforms/hosts/bundlers.js';
import { INSTALLS } from '../platforms/hosts/installs.js';
import { TEST_RUNNERS } from '../platforms/hosts/test-runners.js';
import { npm } from '../platforms/processes.js';
import { Workspace } from '../platforms/workspace.js';
import { repositoryRoot, run } from '../support/command.js';

const readJson = (path) => JSON.parse(fs.readFileSync(join(repositoryRoot, path), 'utf8'));
const manifest = readJson('package.json');

let workspace;
let project;

beforeAll(async () => {
  workspace = new Workspace();
  project = await workspace.project();
}, 240_000);
afterAll(() => workspace.remove());

describe('works', () => {
  test('by import, by require and as a command', () => INSTALLS.node(workspace));
  test('without addons', () => INSTALLS['no-addons'](workspace));
  test('in a lone, minified ES module', () => esbuildBundle(workspace, { format: 'esm', minify: true }));
  // The first run installs Jest.
  test('in Jest, with and without jsdom', () => TEST_RUNNERS.jest(workspace), 480_000);
});

test('import and require give the same things', async () => {
  const program = `(async () => {
    for (const id of ['varvedb', 'varvedb/kv', 'varvedb/fts', 'varvedb/level']) {
      assert.deepStrictEqual({ ...(await import(id)) }, { ...require(id) });
    }
    console.log('same');
  })()`;
  expect(await run(project, process.execPath, '-e', program)).toBe('same\n');
});

test('varvedb/level names its peer where that is missing', async () => {
  const folder = workspace.folder();
  fs.cpSync(join(project, 'node_modules/varvedb'), join(folder, 'node_modules/varvedb'), { recursive: true });
  await expect(run(folder, process.execPath, '-e', "require('varvedb/level')")).rejects.toThrow(
    /varvedb\/level needs abstract-level .* not installed\. Run: npm install abstract-level/,
  );
  const optional = "import('varvedb/level').catch(({ code }) => setTimeout(() => console.log(code), 20))";
  expect(await run(folder, process.execPath, '-e', optional)).toBe('InvalidArgument\n');
});

test('the command runs by its name, and so does its benchmark', async () => {
  expect(await npm(['exec', '--no', '--', 'varvedb', '--version'], project)).toBe(`${manifest.version}\n`);
  const main = join(project, 'node_modules/varvedb', manifest.bin.varvedb);
  const report = await run(project, process.execPath, main, 'bench', 'doc', '--scale', '0.001', '--json');
  expect(JSON.parse(report).results.map(({ name }) => name)).toContain('findById');
});

// Under Node16, a CommonJS file cannot import the declarations of an ES module.
test('has types that check, libraries included, for both kinds of module', async () => {
  const files = ['typed.mts', 'typed.cts'];
  for (const file of files) fs.copyFileSync(join(import.meta.dirname, 'typed.ts'), join(project, file));
  const typeRoots = [join(repositoryRoot, 'node_modules/@types')];
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'Node16',
    target: 'ES2022',
    types: ['node'],
    typeRoots,
  };
  fs.writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  expect(await run(project, process.execPath, join(repositoryRoot, 'node_modules/typescript/bin/tsc'))).toBe('');
});

test('publint finds no fault', async () => {
  const pack = { tarball: new Uint8Array(fs.readFileSync(await workspace.tarball())).buffer };
  expect((await publint({ pack, strict: true })).messages).toEqual([]);
});

test('holds the build and the manual, and nothing else', () => {
  const entries = fs.readdirSync(join(project, 'node_modules/varvedb'));
  expect(entries.sort()).toEqual(['CHANGELOG.md', 'LICENSE', 'README.md', 'docs', 'lib', 'package.json']);
});

test('carries the licences of what it bundles, and has users install none of that', () => {
  const notices = fs.readFileSync(join(project, 'node_modules/varvedb/lib/THIRD-PARTY-NOTICES.md'), 'utf8');
  const bundled = Array.from(notices.matchAll(/^## (\S+) \d/gm), ([, name]) => name);
  expect(bundled).toEqual(expect.arrayContaining(['ajv', 'fast-uri', '@orama/stemmers', 'commander', 'xxhash-wasm']));
  expect(notices).toContain('Permission is hereby granted');
  expect(bundled.filter((name) => name in manifest.dependencies)).toEqual([]);
});

test('no lock file ties the project to a registry', () => {
  for (const file of ['package-lock.json', 'bench/package-lock.json']) {
    const { packages } = readJson(file);
    expect(Object.keys(packages).filter((name) => packages[name].resolved?.startsWith('http'))).toEqual([]);
  }
});
