// The two versions, each as its users get it, in one process.
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { scratchDirectory } from '../support/scratch.js';

function versionAt(name, root) {
  const require = createRequire(join(root, 'package.json'));
  const { Database } = require('varvedb');
  const { Store } = require('varvedb/kv');
  const opener = (Handle) => (path, options) => {
    const handle = Handle.open(path, { durability: 'write', ...options });
    onTestFinished(() => handle.close());
    return handle;
  };
  const main = join(root, require('./package.json').bin.varvedb);
  return {
    name,
    Database,
    TextStore: require('varvedb/fts').TextStore,
    open: opener(Database),
    openStore: opener(Store),
    command: (...words) => execFileSync(process.execPath, [main, ...words], { encoding: 'utf8', stdio: 'pipe' }),
  };
}

export const release = versionAt('the release', process.env.VARVEDB_RELEASE);
export const today = versionAt('this version', join(import.meta.dirname, '../..'));

/** A path at which there is nothing yet. */
export const newPath = (name = 'db') => join(scratchDirectory(), name);

/** Of a database that is open and idle, this is what a kill would leave. */
export function copyOf(path) {
  const copy = newPath(basename(path));
  cpSync(path, copy, { recursive: true, filter: (file) => !basename(file).startsWith('LOCK') });
  return copy;
}

/** Closes the handle after `use`, and gives its result. */
export function within(handle, use) {
  try {
    return use(handle);
  } finally {
    handle.close();
  }
}
