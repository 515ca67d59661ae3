import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { InputFile } from '../../packages/cli/src/input/input-file.js';
import { Database } from '../../packages/doc/src/index.js';
import { scratchDirectory } from '../support/scratch.js';
import { USERS, databaseWith, rows, stored, varvedb } from './support.js';

const written = vi.hoisted(() => []);
vi.mock('node:fs', async (original) => {
  const real = await original();
  const writeFileSync = (file, data) => (written.push(Buffer.from(data)), real.writeFileSync(file, data));
  return { ...real, writeFileSync };
});

const KEY = Buffer.from(Array.from({ length: 32 }, (_, n) => n * 7));
let at, db, key;

beforeEach(async () => {
  const root = scratchDirectory();
  at = (name) => join(root, name);
  writeFileSync(at('key'), KEY);
  [db, key] = [at('app.db'), ['--key-file', at('key')]];
  await rows('insert', db, 'users', JSON.stringify(USERS), ...key);
});
afterEach(() => vi.unstubAllEnvs());

test('the key comes from a file or a variable, as bytes or as their digits', async () => {
  const digits = `hex:${KEY.toString('hex')}`;
  writeFileSync(at('digits'), `${digits}\r\n`);
  expect(await rows('find', db, 'users', '--key-file', at('digits'))).toEqual(USERS);
  vi.stubEnv('VARVEDB_KEY', digits);
  expect(await rows('find', db, 'users')).toEqual(USERS);
  expect(process.env.VARVEDB_KEY).toBeUndefined();
  Database.open(db, { encryptionKey: KEY }).close();
});

test('a missing, wrong or malformed key is an error that does not show it', async () => {
  expect((await varvedb('info', db)).stderr).toMatch(/is encrypted .* Set VARVEDB_KEY, or give --key-file/);
  const outcomes = [await varvedb('info', db, '--key-file', 'hunter2')];
  for (const text of ['hunter2', 'hex:hunter2', '']) {
    vi.stubEnv('VARVEDB_KEY', text);
    outcomes.push(await varvedb('info', db));
  }
  expect(outcomes.map(({ status }) => status)).toEqual([1, 1, 1, 1]);
  expect(JSON.stringify(outcomes)).not.toContain('hunter2');
});

test('the verbs of upkeep take the key', async () => {
  await rows('backup', db, at('full'), ...key);
  for (const path of [db, at('full')]) {
    expect(await rows('verify', path, ...key)).toMatchObject([{ ok: true }]);
    expect(await rows('info', path, ...key)).toMatchObject([{ totalDocuments: 3 }]);
  }
  await rows('restore', at('restored'), at('full'), ...key);
  await rows('repair', at('restored'), at('repaired'), ...key);
  expect(await rows('find', at('repaired'), 'users', ...key)).toEqual(USERS);
});

test('rekey changes the key', async () => {
  writeFileSync(at('phrase'), 'a passphrase\n');
  await rows('rekey', db, ...key, '--new-key-file', at('phrase'));
  expect((await varvedb('info', db, ...key)).status).toBe(1);
  Database.open(db, { encryptionKey: 'a passphrase' }).close();
});

test('restore encrypts and decrypts', async () => {
  const path = databaseWith();
  await rows('backup', path, at('plain'));
  await rows('restore', path, at('plain'), '--overwrite', '--new-key-file', at('key'));
  expect(() => stored(path)).toThrow('is encrypted');
  await rows('backup', path, at('secret'), ...key);
  expect(readFileSync(at('secret')).includes('users')).toBe(false);
  await rows('restore', path, at('secret'), '--overwrite', '--decrypt', ...key);
  expect(stored(path)).toMatchObject(USERS);
});

test('a scratch file cannot be read on the disk', () => {
  const file = InputFile.scratch();
  const pieces = ['a secret', 'é'.repeat(50_001), Buffer.from('another secret')];
  written.length = 0;
  for (const piece of pieces) file.append(piece);
  expect(Buffer.concat([...file.chunks()]).toString()).toBe(pieces.join(''));
  file.close();
  expect(written.map((bytes) => bytes.includes('secret'))).toEqual([false, false, false]);
});
