import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

/** Installs the locked versions of the peers, unless those named are all here. */
export function installPeers(names) {
  if (names.every((name) => existsSync(new URL(`node_modules/${name}`, import.meta.url)))) return;
  console.error('Installing the peers. Where better-sqlite3 has to be compiled, this takes a few minutes.');
  // npm writes to stderr, to keep --json clean.
  execSync('npm ci', { cwd: new URL('.', import.meta.url), stdio: ['ignore', process.stderr, process.stderr] });
}
