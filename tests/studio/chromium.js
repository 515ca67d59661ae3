import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const OFFLINE_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

function onPath(...names) {
  const folders = process.env.PATH.split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((file) => existsSync(file));
}

function install() {
  if (!onPath('apt-get')) throw new Error('Install Chromium, and put it on PATH or name its program in CHROMIUM.');
  const [program, ...prefix] = process.getuid() === 0 ? ['apt-get'] : ['sudo', 'apt-get'];
  const options = { stdio: 'inherit', env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
  const aptGet = (...words) => execFileSync(program, [...prefix, '-qq', '-o', 'Acquire::Retries=3', ...words], options);
  try {
    aptGet('update');
  } catch {
    // One source that is out of reach fails the update. Debian's own list may still be there, or the install will say so.
  }
  aptGet('install', '-y', '-o', 'DPkg::Lock::Timeout=300', '--no-install-recommends', 'chromium', 'fonts-dejavu-core');
  return onPath('chromium');
}

/** Starts the Chromium that `CHROMIUM` names, or the one on PATH, or else installs Debian's. */
export function launchChromium(timeout) {
  const executablePath = process.env.CHROMIUM || onPath('chromium', 'chromium-browser') || install();
  return chromium.launch({ executablePath, args: OFFLINE_FLAGS, timeout });
}
