import { cpSync, existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { thrownBy } from '../support/errors.js';
import { contentsOf, copyToReplace, filesOf, filled, newPath, pause, open, runProgram, storedKeys } from './support.js';

const DISPLACED = { code: 'StorageError', message: expect.stringContaining('while the database was open') };
const OLD_KEYS = ['old flushed', 'old logged'];
const logOf = (path) => join(path, filesOf(path, '.wal').at(-1));

describe.each([{ shared: false }, { shared: true }])('a writer with %o', (options) => {
  const USES = {
    close: () => {},
    'a long log': (store) => store.put('long', Buffer.alloc(200_000)),
    compact: (store) => store.compact(),
    sync: (store) => store.sync(),
  };

  it.each(Object.keys(USES))('leaves alone a database that has taken its path: %s', (use) => {
    const path = newPath();
    const store = filled(path, 'old', options);
    renameSync(path, `${path}-aside`);
    filled(path, 'new').close();
    const before = contentsOf(path);
    if (use !== 'close') expect(thrownBy(() => USES[use](store))).toMatchObject(DISPLACED);
    expect(thrownBy(() => store.close())).toMatchObject(DISPLACED);
    expect(contentsOf(path)).toEqual(before);
    expect(storedKeys(`${path}-aside`)).toEqual(OLD_KEYS);
  });

  it('leaves alone a database that was copied over its files', () => {
    const [path, other] = [newPath(), newPath()];
    filled(other, 'new').close();
    const store = filled(path, 'old', options);
    cpSync(other, path, { recursive: true, filter: (name) => !name.includes('LOCK') });
    pause();
    expect(thrownBy(() => store.put('late', ''))).toMatchObject(DISPLACED);
    expect(thrownBy(() => store.close())).toMatchObject(DISPLACED);
    expect(storedKeys(path)).toEqual(['new flushed', 'new logged']);
  });

  it('tells of a removed directory, and does not make it again', () => {
    const path = newPath();
    const store = filled(path, 'old', options);
    rmSync(path, { recursive: true });
    expect(thrownBy(() => store.close())).toMatchObject(DISPLACED);
    expect(existsSync(path)).toBe(false);
  });

  const MISHAPS = {
    'deleted log': (path) => () => rmSync(logOf(path)),
    'deleted manifest': (path) => () => rmSync(join(path, 'MANIFEST')),
    'manifest replaced by an older copy': (path, older) => older,
    'deleted table': (path) => () => rmSync(join(path, filesOf(path, '.table')[0])),
    'deleted lock files': (path) => () => {
      for (const name of filesOf(path, '')) if (name.startsWith('LOCK')) rmSync(join(path, name));
    },
    ...(!options.shared && { 'log replaced by an older copy': (path) => copyToReplace(logOf(path)) }),
  };

  describe.each(Object.keys(MISHAPS))('makes up for a %s', (mishap) => {
    it.each([[[]], [['then more']]])('and then commits %j', (later) => {
      const path = newPath();
      const store = open(path, options);
      const older = copyToReplace(join(path, 'MANIFEST'));
      store.put('old flushed', '');
      store.flush();
      store.get('old flushed');
      const happen = MISHAPS[mishap](path, older);
      store.put('old logged', '');
      happen();
      pause();
      for (const key of later) store.put(key, '');
      if (later.length > 0) store.compact();
      store.close();
      expect(storedKeys(path)).toEqual([...OLD_KEYS, ...later]);
    });
  });

  it('stops when every file is replaced by a copy, which stays whole', () => {
    const path = newPath();
    const store = filled(path, 'old', options);
    for (const name of filesOf(path, '')) copyToReplace(join(path, name))();
    expect(thrownBy(() => store.flush())).toMatchObject(DISPLACED);
    expect(thrownBy(() => store.close())).toMatchObject(DISPLACED);
    expect(storedKeys(path)).toEqual(OLD_KEYS);
  });
});

it('a worker that is at work when the directory is swapped adds nothing to the new one', async () => {
  const [path, other] = [newPath(), newPath()];
  filled(other, 'new').close();
  const before = contentsOf(other);
  const failures = [];
  const store = open(path, { memtableSize: 4096, onError: (error) => failures.push(error) });
  // The second commit starts the worker, which is still loading when the directories change places.
  for (const key of ['a', 'b']) store.put(key, Buffer.alloc(5000));
  renameSync(path, `${path}-aside`);
  renameSync(other, path);
  await expect.poll(() => failures[0], { timeout: 20_000 }).toMatchObject(DISPLACED);
  expect(thrownBy(() => store.close())).toMatchObject(DISPLACED);
  expect(contentsOf(path)).toEqual(before);
  expect(storedKeys(`${path}-aside`)).toEqual(['a', 'b']);
});

it('close tells of a deleted table that the handle cannot put back', () => {
  const path = newPath();
  filled(path, 'old').close();
  const store = open(path);
  rmSync(join(path, filesOf(path, '.table')[0]));
  expect(thrownBy(() => store.close()).message).toMatch(/\.table was moved or deleted/);
});

it('a follower reads on in a log that was replaced by a copy, and fails once the directory is another', async () => {
  const path = newPath();
  filled(path, 'old').close();
  const follower = open(path, { readOnly: true });
  copyToReplace(logOf(path))();
  const writer = open(path);
  writer.put('later', '');
  writer.close();
  await setTimeout(110);
  expect(follower.has('later')).toBe(true);
  renameSync(path, `${path}-aside`);
  cpSync(`${path}-aside`, path, { recursive: true });
  await setTimeout(110);
  for (let reads = 0; reads < 2; reads++) expect(thrownBy(() => follower.has('later'))).toMatchObject(DISPLACED);
  follower.close();
});

it.each(['.gitkeep', '.gitignore', '.keep', '._db', '.stfolder'])(
  'a folder with only %s becomes a database',
  (name) => {
    const path = join(newPath(), '..');
    writeFileSync(join(path, name), '');
    filled(path, 'old').close();
    expect([storedKeys(path), existsSync(join(path, name))]).toEqual([OLD_KEYS, true]);
  },
);

it.skipIf(process.platform === 'win32')('no file takes the place of a standard stream that was closed', () => {
  expect(runProgram('closed-stderr.js', [newPath()])).toBe('');
});
