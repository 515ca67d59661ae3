import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { nodeFileSystem } from '../../../packages/kv/src/index.js';
import { thrownBy } from '../../support/errors.js';
import { scratchDirectory } from '../../support/scratch.js';
import { SimulatedDisk } from './simulated-disk.js';

describe.each([
  ['the real file system', () => nodeFileSystem],
  ['the simulated disk', () => new SimulatedDisk(() => 0.5)],
])('%s', (_name, create) => {
  function setUp() {
    const fs = create();
    const directory = join(scratchDirectory(), 'a', 'b');
    fs.makeDirectory(directory);
    return { fs, directory, one: join(directory, 'one'), two: join(directory, 'two') };
  }
  function contents(file) {
    const bytes = Buffer.alloc(20);
    return bytes.toString('latin1', 0, file.read(bytes, 0, 20, 0));
  }

  it('writes at positions, truncates, and empties on create', () => {
    const { fs, one } = setUp();
    const file = fs.open(one, 'create');
    expect([file.write(Buffer.from('xabc'), 1, 3, 2), file.size(), contents(file)]).toEqual([3, 5, '\0\0abc']);
    file.truncate(3);
    expect([contents(file), file.read(Buffer.alloc(1), 0, 1, 9)]).toEqual(['\0\0a', 0]);
    fs.open(one, 'create').close();
    expect(file.size()).toBe(0);
    file.close();
  });

  it('renames over a file, and keeps a removed file readable', () => {
    const { fs, directory, one, two } = setUp();
    const file = fs.open(one, 'create');
    file.write(Buffer.from('a'), 0, 1, 0);
    fs.open(two, 'create').close();
    fs.rename(one, two);
    expect([fs.list(directory), fs.kind(one), fs.kind(two), fs.kind(directory)]).toEqual([
      ['two'],
      undefined,
      'file',
      'directory',
    ]);
    expect(thrownBy(() => fs.removeDirectory(directory)).code).toBe('ENOTEMPTY');
    fs.remove(two);
    expect([contents(file), thrownBy(() => fs.open(two, 'write')).code]).toEqual(['a', 'ENOENT']);
    file.close();
  });

  it('lets a reader sync but not write, and a closed file do neither', () => {
    const { fs, one } = setUp();
    fs.open(one, 'create').close();
    const file = fs.open(one, 'read');
    file.sync('table');
    expect(thrownBy(() => file.write(Buffer.from('a'), 0, 1, 0)).code).toBe('EBADF');
    file.close();
    expect(() => file.sync('table')).toThrow();
  });

  it('shares a lock, or gives it to one', () => {
    const { fs, one } = setUp();
    const [a, b, c] = [1, 2, 3].map(() => fs.openLock(one, 'create'));
    expect([a.tryAcquire('shared'), b.tryAcquire('shared'), c.tryAcquire('exclusive')]).toEqual([true, true, false]);
    a.release();
    b.close();
    expect([c.tryAcquire('exclusive'), a.tryAcquire('shared')]).toEqual([true, false]);
    for (const lock of [a, c]) lock.close();
  });
});
