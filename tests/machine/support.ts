import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Store } from 'varvedb/kv';
import { scratchDirectory } from '../support/scratch.js';

/** As it is published, since that form starts its worker soonest. */
export { Store };

export const newPath = () => join(scratchDirectory(), 'db');
export const open = (path, options = {}) => Store.open(path, { durability: 'write', onError() {}, ...options });
export const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
export const filesOf = (path, ending) => readdirSync(path).filter((name) => name.endsWith(ending));
export const contentsOf = (path) => readdirSync(path).map((name) => [name, readFileSync(join(path, name), 'hex')]);

/** A store with one key in a table, and one in its log. */
export function filled(path, name, options = {}) {
  const store = open(path, options);
  store.put(`${name} flushed`, '');
  store.flush();
  store.put(`${name} logged`, '');
  return store;
}

export function storedKeys(path) {
  const store = open(path);
  const keys = [...store.keys()].map(String);
  expect(store.verify().problems).toEqual([]);
  store.close();
  return keys;
}

/** As a sync client does it: the copy is taken now, and renamed into place by the function that is returned. */
export function copyToReplace(path) {
  const copy = join(scratchDirectory(), 'copy');
  cpSync(path, copy);
  return () => renameSync(copy, path);
}

/** Runs a program of `programs/` behind `launcher`, and returns the JSON that it printed. */
export function runProgram(name, programArguments, { launcher = [], env = {} } = {}) {
  const [command, ...rest] = [...launcher, process.execPath, programPath(name), ...programArguments];
  const { status, stdout, stderr } = spawnSync(command, rest, { encoding: 'utf8', env: { ...process.env, ...env } });
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

export const programPath = (name) => join(import.meta.dirname, 'programs', name);
