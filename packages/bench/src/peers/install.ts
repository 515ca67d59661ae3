// The peers have a manifest of their own in bench/, so that nobody needs a compiler to install or check VarveDB.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const MANIFEST = new URL('../../../../bench/package.json', import.meta.url);

/** Installs the locked versions of the peers, unless they are all here. */
export function installPeers(): void {
  const { dependencies } = JSON.parse(readFileSync(MANIFEST, 'utf8'));
  if (Object.keys(dependencies).every((name) => existsSync(new URL(`node_modules/${name}`, MANIFEST)))) return;
  console.error('Installing the peers. Where better-sqlite3 has to be compiled, this takes a few minutes.');
  // npm writes to stderr, to keep --json clean.
  execSync('npm ci', { cwd: new URL('.', MANIFEST), stdio: ['ignore', process.stderr, process.stderr] });
}

/** The type check runs without the peers, so each adapter declares the part of its peer that it calls. */
export function loadPeer<Exports>(name: string): Exports {
  return createRequire(MANIFEST)(name);
}
