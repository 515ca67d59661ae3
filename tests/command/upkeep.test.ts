import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { scratchDirectory } from '../support/scratch.js';
import { USERS, databaseWith, onTerminal, rows, stored, varvedb } from './support.js';

const beside = (path, name) => join(path, '..', name);

function flipByte(file) {
  const bytes = readFileSync(file);
  bytes[bytes.length >> 1] ^= 1;
  writeFileSync(file, bytes);
}

describe('opening', () => {
  const READING = [['find', 'users'], ['count', 'users'], ['index'], ['schema', 'users'], ['info'], ['verify']];
  const CHANGING = [['update', 'users', '--all', '{a: 1}'], ['delete', 'users', '--all'], ['compact']];

  test('a mistyped path or an empty folder gets no database', async () => {
    const folder = scratchDirectory();
    mkdirSync(join(folder, 'empty'));
    const others = [
      ['search', 'users', 'word'],
      ['backup', join(folder, 'copy')],
      ['repair', join(folder, 'copy')],
      ['index', 'users', '--drop', 'age'],
      ['schema', 'users', '--remove'],
      ['shell', '--read-only', '-e', '1'],
      ['insert', 'users', '{broken'],
    ];
    for (const [verb, ...words] of [...READING, ...CHANGING, ...others]) {
      for (const name of ['typo', 'empty']) {
        expect((await varvedb(verb, join(folder, name), ...words)).status, verb).toBe(1);
      }
    }
    expect(readdirSync(folder, { recursive: true })).toEqual(['empty']);
  });

  test('beside an exclusive writer, reading works and writing says what to do', async () => {
    const path = databaseWith();
    scratchDatabase({}, path).collection('users').insert({});
    expect(await rows('count', path, 'users')).toEqual([4]);
    for (const [verb, ...words] of [...READING, ['backup', beside(path, 'copy')]]) await rows(verb, path, ...words);
    for (const [verb, ...words] of CHANGING) {
      const { status, stderr } = await varvedb(verb, path, ...words);
      expect([status, stderr]).toEqual([1, expect.stringMatching(/does not share it.*\. Stop it, or .*shared: true/)]);
    }
    expect((await varvedb('restore', path, beside(path, 'copy'), '--overwrite')).stderr).toContain('Stop that first');
  });

  test('beside a shared writer, writing works', async () => {
    const path = databaseWith();
    const users = scratchDatabase({ shared: true }, path).collection('users');
    await rows('delete', path, 'users', '--id', 'ann');
    await rows('index', path, 'users', 'age');
    await rows('compact', path);
    expect(users.find('age > 25')).toEqual([USERS[2]]);
  });
});

test('backup, info, verify and restore follow a chain', async () => {
  const path = databaseWith();
  const [full, increment, copy] = ['full', 'increment', 'copy'].map((name) => beside(path, name));
  await rows('backup', path, full);
  await rows('delete', path, 'users', '--id', 'ann');
  await rows('backup', path, increment, '--since', full);
  expect(await rows('count', full, 'users')).toEqual([3]);
  expect(await rows('info', increment)).toMatchObject([{ incremental: true, totalDocuments: 2 }]);
  expect(await rows('info', path, 'users')).toEqual([{ name: 'users', documentCount: 2, indexes: [] }]);
  for (const file of [full, increment]) expect(await rows('verify', file)).toEqual([{ ok: true, problems: [] }]);
  expect((await varvedb('delete', full, 'users', '--all')).stderr).toContain('varvedb restore DB BACKUP');

  await rows('restore', copy, full, increment);
  expect(stored(copy)).toEqual(USERS.slice(1));
  expect((await varvedb('restore', copy, full)).stderr).toContain('add --overwrite');
  await rows('restore', full, copy, '--overwrite');
  expect(stored(copy)).toEqual(USERS);

  await rows('insert', path, 'notes', '{}');
  await rows('restore', path, full, '--collections', 'users');
  expect([stored(path), stored(path, 'notes').length]).toEqual([USERS, 1]);

  flipByte(full);
  expect(await varvedb('verify', full)).toMatchObject({ status: 1, stdout: expect.stringContaining('"ok":false') });
});

test('backup replaces an earlier backup and no other file', async () => {
  const path = databaseWith();
  const [file, notes] = [beside(path, 'copy'), beside(path, 'notes.txt')];
  await rows('backup', path, file);
  await rows('delete', path, 'users', '--all');
  await rows('backup', path, file);
  expect(stored(file)).toEqual([]);
  writeFileSync(notes, 'mine');
  expect((await varvedb('backup', path, notes)).stderr).toContain('is not a backup');
  expect(readFileSync(notes, 'utf8')).toBe('mine');
});

test('a signal cancels a backup, which leaves no file', async () => {
  const path = databaseWith([{ bytes: randomBytes(3 << 20) }]);
  const interrupt = (event, listener) => event === 'SIGINT' && queueMicrotask(() => listener('SIGINT'));
  process.on('newListener', interrupt);
  const { status, stderr } = await varvedb('backup', path, beside(path, 'copy'));
  process.off('newListener', interrupt);
  expect([status, stderr]).toEqual([1, expect.stringContaining('stopped by SIGINT')]);
  expect(readdirSync(beside(path, '.'))).toEqual(['app.db']);
});

test('writes with --archive-dir can be recovered to a point', async () => {
  const path = databaseWith();
  const [before, after, logs, copy] = ['before', 'after', 'logs', 'copy'].map((name) => beside(path, name));
  await rows('backup', path, before);
  await rows('delete', path, 'users', '--id', 'ann', '--archive-dir', logs);
  await rows('backup', path, after);
  await rows('delete', path, 'users', '--all', '--archive-dir', logs);
  const [{ sequence }] = await rows('info', after);
  const restore = ['restore', copy, before, '--archive-dir', logs, '--until'];
  for (const time of ['yesterday', '2026-03-02', '2026-02-30T09:00Z', '2026-03-02T25:00Z']) {
    expect((await varvedb(...restore, time)).status).toBe(2);
  }
  expect(existsSync(copy)).toBe(false);
  await rows(...restore, String(sequence));
  expect(stored(copy)).toEqual(USERS.slice(1));
});

test('compact frees space; verify finds damage, and repair saves the rest', async () => {
  const path = databaseWith(Array.from({ length: 4000 }, (_, n) => ({ n, text: `document number ${n}` })));
  // Deleted while still in the log, they would never reach a table.
  await rows('compact', path);
  await rows('delete', path, 'users', 'n >= 2000');
  expect((await rows('compact', path))[0].bytesFreed).toBeGreaterThan(10_000);
  flipByte(
    join(
      path,
      readdirSync(path).find((name) => name.endsWith('.table')),
    ),
  );
  const { status, stdout, stderr } = await onTerminal(80, 'verify', path);
  expect([status, stdout]).toEqual([1, expect.stringContaining('varvedb repair')]);
  expect(stderr).toMatch(/varvedb: .* is damaged: \d+ problems?\.\n$/);
  const [report] = await rows('repair', path, beside(path, 'saved'));
  expect(report.lost).not.toEqual([]);
  expect(stored(beside(path, 'saved'))).toHaveLength(report.totalDocuments);
  expect(report.totalDocuments).toBeGreaterThan(1500);
  expect((await varvedb('repair', path, beside(path, 'saved'))).stderr).toContain('already exists');
});
