import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

/** Installs the locked versions of the peers, unless they are all here. */
export function installPeers() {
  const { dependencies } = JSON.parse(readFileSync(new URL('package.json', import.meta.url)));
  if (Object.keys(dependencies).every((name) => existsSync(new URL(`node_modules/${name}`, import.meta.url)))) return;
  console.error('Installing the peers. Where better-sqlite3 has to be compiled, this takes a few minutes.');
  // npm writes to stderr, to keep --json clean.
  execSync('npm ci', { cwd: new URL('.', import.meta.url), stdio: ['ignore', process.stderr, process.stderr] });
}
