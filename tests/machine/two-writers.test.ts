import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Database } from '../../dist/doc/src/public.js';
import { Engine, nodeFileSystem } from '../../dist/kv/src/index.js';
import { thrownBy } from '../support/errors.js';
import { filled, newPath, pause, open, programPath, runProgram, storedKeys } from './support.js';

const withoutAddon = { env: { NODE_OPTIONS: `--require ${JSON.stringify(programPath('no-addon.cjs'))}` } };

function deleteLocks(path) {
  for (const name of readdirSync(path)) if (name.startsWith('LOCK')) rmSync(join(path, name));
}

it.each([false, true])('a lone writer whose LOCK is deleted keeps out another (shared: %s)', (shared) => {
  const path = newPath();
  const first = filled(path, 'first');
  deleteLocks(path);
  expect(thrownBy(() => open(path, { shared, lockTimeoutMs: 10 })).code).toBe('Locked');
  first.put('more', '');
  first.compact();
  first.close();
  expect(storedKeys(path)).toEqual(['first flushed', 'first logged', 'more']);
});

it('and keeps out a restore', () => {
  const path = newPath();
  const db = Database.open(path);
  db.collection('c').insert({});
  db.backup(`${path}.backup`);
  deleteLocks(path);
  expect(thrownBy(() => Database.restore(`${path}.backup`, path, { overwrite: true })).code).toBe('Locked');
  db.close();
});

it('a shared writer gives way to a lone one that got in through a deleted LOCK', () => {
  const path = newPath();
  const first = filled(path, 'first', { shared: true });
  deleteLocks(path);
  const second = open(path);
  second.put('second', '');
  pause();
  expect(thrownBy(() => first.put('late', '')).message).toContain('another writer got in');
  thrownBy(() => first.close());
  second.close();
  expect(storedKeys(path)).toEqual(['first flushed', 'first logged', 'second']);
});

it('shared writers take turns though the lock files are deleted during a commit', () => {
  const path = newPath();
  const options = { shared: true, lockTimeoutMs: 10 };
  const [first, second] = [Engine.open(path, options), open(path, options)];
  first.write((tx) => {
    deleteLocks(path);
    pause();
    expect(thrownBy(() => second.put('between', '')).code).toBe('Locked');
    tx.put('first', '');
  });
  second.put('second', '');
  first.close();
  second.close();
  expect(storedKeys(path)).toEqual(['first', 'second']);
});

it('without the addon, a writer whose claim is deleted stops at its next commit', () => {
  const path = newPath();
  expect(runProgram('deleted-owner.js', [path], withoutAddon)).toEqual(['StorageError', 'StorageError']);
  expect(storedKeys(path)).toEqual(['first', 'second']);
});

it('a lone writer whose LOCK is deleted does not overwrite a writer that took no lock on the log', () => {
  const path = newPath();
  const first = filled(path, 'first');
  deleteLocks(path);
  const fs = { ...nodeFileSystem, open: (...given) => Object.assign(nodeFileSystem.open(...given), { tryLock() {} }) };
  const second = Engine.open(path, {}, { fs });
  second.write((tx) => tx.put('second', ''));
  second.close();
  pause();
  expect(thrownBy(() => first.put('late', '')).message).toContain('Another writer got in');
  thrownBy(() => first.close());
  expect(storedKeys(path)).toEqual(['first flushed', 'first logged', 'second']);
});

it('a child that another thread is spawning does not keep a closed database locked', () => {
  expect(runProgram('reopen-while-spawning.js', [newPath()])).toEqual({ refusals: 0 });
});

it('a preload that opens the database does not run again in the worker', () => {
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(programPath('preload.cjs'))}`, DATABASE: newPath() };
  expect(runProgram('flush-preloaded.js', [], { env })).toEqual({ mode: 'worker' });
});
