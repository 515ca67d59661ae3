import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { Database, openDatabase } from '../../packages/doc/src/index.js';
import { nodeFileSystem } from '../../packages/kv/src/index.js';
import { Store } from '../../packages/kv/src/public.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';

/** The real file system as if `mount` were mounted read-only. `refused` lists the changes that were tried. */
function readOnlyMount(mount) {
  const refused = [];
  const guarded = Object.entries(nodeFileSystem).map(([name, call]) => [
    name,
    (path, ...rest) => {
      const onlyReads = ['kind', 'list', 'identify'].includes(name) || rest[0] === 'read';
      if (onlyReads || !path.startsWith(`${mount}/`)) return call(path, ...rest);
      refused.push(`${name} ${path}`);
      throw Object.assign(new Error('EROFS: read-only file system'), { code: 'EROFS' });
    },
  ]);
  return { fs: Object.fromEntries(guarded), refused };
}

/** Half in a table, and half in the log. */
function writerAt(path) {
  const db = scratchDatabase({}, path);
  db.collection('c').insert({ n: 1 });
  db.checkpoint();
  db.collection('c').insert({ n: 2 });
  return db;
}

it('changes no file when read-only', () => {
  const path = scratchDirectory();
  const writer = Store.open(path);
  writer.put('a', '1');
  const contents = () => readdirSync(path).map((name) => [name, readFileSync(join(path, name))]);
  const before = contents();
  const follower = Store.open(path, { readOnly: true });
  for (const write of [() => follower.put('b', '1'), () => follower.compact(), () => follower.begin().delete('a')]) {
    expect(thrownBy(write).code).toBe('ReadOnly');
  }
  follower.close();
  expect(contents()).toEqual(before);
  writer.close();
});

it('follows a live writer, and backs up, from a read-only mount', () => {
  const mount = scratchDirectory();
  const { fs, refused } = readOnlyMount(mount);
  const writer = writerAt(join(mount, 'db'));
  const follower = openDatabase(join(mount, 'db'), { readOnly: true }, { fs });
  const earlier = follower.beginTransaction();
  writer.collection('c').deleteOne({ n: 1 });
  writer.garbageCollect();
  writer.collection('c').insert({ n: 3 });
  expect([earlier, follower].map((reader) => reader.collection('c').distinct('n').join())).toEqual(['1,2', '2,3']);
  const file = join(scratchDirectory(), 'backup');
  follower.backup(file);
  expect([Database.verifyBackup(file).totalDocuments, follower.verify().problems]).toEqual([2, []]);
  follower.close();
  expect(refused).toEqual([]);
});

it('reads an unclosed copy without lock files from a read-only mount, where a writer is refused', () => {
  const [source, mount] = [scratchDirectory(), scratchDirectory()];
  const path = join(mount, 'db');
  writerAt(source);
  cpSync(source, path, { recursive: true, filter: (name) => !name.includes('LOCK') });
  const { fs, refused } = readOnlyMount(mount);
  const follower = openDatabase(path, { readOnly: true }, { fs });
  expect([follower.collection('c').count(), follower.verify().problems]).toEqual([2, []]);
  follower.close();
  expect(refused).toEqual([]);
  expect(thrownBy(() => openDatabase(path, {}, { fs }))).toMatchObject({
    code: 'StorageError',
    cause: { code: 'EROFS' },
  });
});

it.skipIf(process.platform === 'win32')('reads beside a live writer as a user who may write nothing', () => {
  const path = scratchDirectory();
  writerAt(path);
  for (const name of readdirSync(path)) chmodSync(join(path, name), 0o444);
  chmodSync(path, 0o555);
  onTestFinished(() => chmodSync(path, 0o700));
  const program = fileURLToPath(new URL('./unprivileged.js', import.meta.url));
  const printed = execFileSync(process.execPath, [program, path], { encoding: 'utf8' });
  expect(JSON.parse(printed)).toEqual({ values: [1, 2], problems: [], writerFailure: 'EACCES' });
});
