import fs, { chmodSync, chownSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Database } from '../../dist/doc/src/public.js';
import { nodeFileSystem } from '../../packages/kv/src/index.js';
import { thrownBy } from '../support/errors.js';
import { newPath } from './support.js';

const NOBODY = 65534;
const inside = (directory) => readdirSync(directory).map((name) => join(directory, name));

it.skipIf(process.platform === 'win32').each([0o600, 0o660])(
  'new files take mode %i, and their owner from root',
  (mode) => {
    const path = newPath();
    const [backup, archiveDir] = [`${path}.backup`, `${path}.archive`];
    const owner = process.getuid() === 0 ? NOBODY : process.getuid();
    const accessOf = (files) => new Set(files.map((file) => `${statSync(file).mode & 0o777} ${statSync(file).uid}`));
    let db = Database.open(path);
    db.backup(backup);
    db.close();
    for (const file of [...inside(path), backup]) {
      chmodSync(file, mode);
      chownSync(file, owner, -1);
    }
    db = Database.open(path, { shared: true, archiveDir });
    db.collection('c').insert({});
    db.garbageCollect();
    db.backup(backup);
    db.close();
    expect(accessOf([...inside(path), ...inside(archiveDir), backup])).toEqual(new Set([`${mode} ${owner}`]));
    Database.restore(backup, path, { overwrite: true });
    expect(accessOf(inside(path))).toEqual(new Set([`${mode} ${owner}`]));
  },
);

describe('with the error codes of Windows', () => {
  function refusing(...methods) {
    const platform = Object.getOwnPropertyDescriptor(process, 'platform');
    Object.defineProperty(process, 'platform', { value: 'win32' });
    const refuse = () => {
      throw Object.assign(new Error('EPERM'), { code: 'EPERM' });
    };
    const spies = methods.map((method) => vi.spyOn(fs, method).mockImplementation(refuse));
    onTestFinished(() => {
      Object.defineProperty(process, 'platform', platform);
      for (const spy of spies) spy.mockRestore();
    });
  }

  it('a deleted file that is still open counts as missing', () => {
    refusing('openSync', 'statSync');
    expect(thrownBy(() => nodeFileSystem.open(import.meta.filename, 'read')).code).toBe('ENOENT');
    expect(nodeFileSystem.kind(import.meta.filename)).toBeUndefined();
  });

  it('a file that is there, and closed to us, does not', () => {
    refusing('openSync');
    expect(thrownBy(() => nodeFileSystem.open(import.meta.filename, 'read')).code).toBe('EPERM');
  });

  it('the root of a drive is not made', () => {
    refusing('mkdirSync');
    expect(() => nodeFileSystem.makeDirectory('/')).not.toThrow();
  });
});
