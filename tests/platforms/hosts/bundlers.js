// Each bundle is written to a folder from which no node_modules can be reached, and must build without a warning.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { ACCELERATED, WITHOUT_ADDONS, checkFindings } from '../findings.js';
import { run } from '../processes.js';
import { npmTools } from '../tools.js';

const WEBPACK = 'webpack@5.113.0';
const NCC = '@vercel/ncc@0.45.0';
const EXTENSIONS = { esm: 'mjs', cjs: 'cjs' };

async function runAlone(workspace, bundle, options) {
  checkFindings(await workspace.exercise([process.execPath, bundle]), WITHOUT_ADDONS, options);
}

/** esbuild cannot put abstract-level, which requires built-in modules, into an ES module. */
export async function esbuildBundle(workspace, { format, minify, isAlone = true }) {
  const [project, folder] = [await workspace.project(), workspace.folder()];
  const hasLevel = format === 'cjs';
  const entryPoints = [join(project, hasLevel ? 'import.mjs' : 'without-level.mjs')];
  const outfile = join(folder, `bundle.${EXTENSIONS[format]}`);
  const { warnings } = await build({ entryPoints, outfile, bundle: true, platform: 'node', format, minify });
  assert.deepEqual(warnings, []);
  if (isAlone) return runAlone(workspace, outfile, { hasLevel });
  symlinkSync(join(project, 'node_modules'), join(folder, 'node_modules'), 'junction');
  checkFindings(await workspace.exercise([process.execPath, outfile]), ACCELERATED, { hasLevel });
}

async function esbuild(workspace) {
  for (const format of ['esm', 'cjs']) {
    for (const minify of [false, true]) await esbuildBundle(workspace, { format, minify });
    await esbuildBundle(workspace, { format, minify: true, isAlone: false });
  }
}

async function webpack(workspace) {
  const compile = promisify(createRequire(import.meta.url)(join(await npmTools([WEBPACK]), 'webpack')));
  for (const [format, mode] of [
    ['cjs', 'development'],
    ['esm', 'production'],
  ]) {
    const isModule = format === 'esm';
    const output = { path: workspace.folder(), filename: `bundle.${EXTENSIONS[format]}`, module: isModule };
    const context = await workspace.project();
    const target = isModule ? 'node20' : 'node';
    const experiments = { outputModule: isModule };
    const stats = await compile({ context, entry: './import.mjs', target, mode, output, experiments });
    assert.equal(stats.toString('errors-warnings').replace(/webpack.*compiled successfully.*/, ''), '');
    await runAlone(workspace, join(output.path, output.filename));
  }
}

async function ncc(workspace) {
  const command = join(await npmTools([NCC]), '@vercel/ncc/dist/ncc/cli.js');
  const cwd = await workspace.project();
  for (const [program, bundle, ...flags] of [
    ['import.mjs', 'index.mjs'],
    ['require.cjs', 'index.cjs', '--minify'],
  ]) {
    const folder = workspace.folder();
    await run([process.execPath, command, 'build', program, '--no-cache', '--out', folder, ...flags], { cwd });
    await runAlone(workspace, join(folder, bundle));
  }
}

export const BUNDLERS = { esbuild, webpack, ncc };
