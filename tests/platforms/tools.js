// The hosts' own software is installed at its first use, and kept outside the repository for later runs.
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { npm, run } from './processes.js';

export const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'varvedb-platforms');

/** Makes a project that depends on `packages`, which may include npm's flags. */
export async function install(project, packages) {
  mkdirSync(project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  await npm(['install', '--prefer-offline', ...packages], project);
  return project;
}

/** Resolves to a folder that `make` has filled, now or in an earlier run. */
export async function cached(name, make) {
  const folder = join(CACHE, name.replace(/[^\w.-]+/g, '-'));
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const partial = mkdtempSync(`${folder}.partial-`);
  try {
    await make(partial);
    // Another run may have been quicker.
    if (!existsSync(folder)) renameSync(partial, folder);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return folder;
}

/** Resolves to a node_modules that holds these packages, each named with its exact version. */
export async function npmTools(packages, flags = []) {
  return join(await cached(packages.join('_'), (folder) => install(folder, [...flags, ...packages])), 'node_modules');
}

/** As root it installs those that are missing. Anyone else is told the command. */
export async function debianTools(packages) {
  const states = await run(['dpkg-query', '--show', '--showformat', '${Status}\n', ...packages]).catch(() => 'missing');
  if (/^(install ok installed\n)+$/.test(states)) return;
  const command = ['apt-get', 'install', '--yes', '--no-install-recommends', ...packages];
  if (process.getuid?.() !== 0) throw new Error(`This host needs Debian's packages: sudo ${command.join(' ')}`);
  await run(['apt-get', 'update']);
  await run(command, { env: { DEBIAN_FRONTEND: 'noninteractive' } });
}
