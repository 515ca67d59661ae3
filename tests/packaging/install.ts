import { cpSync, existsSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { repositoryRoot, run } from '../support/command.js';

/** Packing builds, so it happens in a copy: other tests are running from this tree's dist/. */
export function copySource(source) {
  const filter = (path) => !['.git', 'node_modules', 'dist'].includes(basename(path));
  cpSync(repositoryRoot, source, { recursive: true, filter });
  return source;
}

export async function packTarball(source) {
  symlinkSync(join(repositoryRoot, 'node_modules'), join(source, 'node_modules'), 'junction');
  const output = await run(source, 'npm', 'pack', '--silent');
  return join(source, output.trim().split('\n').at(-1));
}

export async function commitToGit(source) {
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];
  await run(source, 'git', 'init');
  await run(source, 'git', 'add', '.');
  await run(source, 'git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--quiet', '-m', 'Copy');
  return `git+${pathToFileURL(source)}`;
}

/** Makes a project that depends on `packages`. */
export async function installProject(project, ...packages) {
  mkdirSync(project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
  return project;
}

/** The executable of a Node.js release, from the npm package `node`. It is kept in node_modules for the next run. */
export async function installNode(version) {
  const home = join(repositoryRoot, 'node_modules/.cache', `node-${version}`);
  if (!existsSync(home)) {
    const partial = `${home}.partial`;
    rmSync(partial, { recursive: true, force: true });
    renameSync(await installProject(partial, `node@${version}`), home);
  }
  return join(home, 'node_modules/node/bin/node');
}
