import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import * as otherCopy from '../../dist/kv/src/public.js';
import { Database } from '../../packages/doc/src/public.js';
import { Store, VarveError } from '../../packages/kv/src/public.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';

const reuse = { reuse: true };
const closedAfterwards = (handle) => (onTestFinished(() => handle.close()), handle);

it('gives the open handle, to another copy of the library and through a link, until it closes', () => {
  const [path, link] = [scratchDirectory(), join(scratchDirectory(), 'link')];
  symlinkSync(path, link, 'junction');
  const first = Store.open(path);
  expect(otherCopy.Store.open(link, reuse)).toBe(first);
  first.close();
  const second = closedAfterwards(Store.open(path, reuse));
  expect(second).not.toBe(first);
});

it('is named by Locked, which is a VarveError to every copy', () => {
  const path = scratchDirectory();
  closedAfterwards(Store.open(path));
  const error = thrownBy(() => otherCopy.Store.open(path));
  expect(error.message).toMatch(new RegExp(`this process \\(${process.pid}\\).*reuse: true`));
  class Special extends VarveError {}
  expect([error, new Error(''), null].map((value) => value instanceof VarveError)).toEqual([true, false, false]);
  expect([error, new Special('Closed', '')].map((value) => value instanceof Special)).toEqual([false, true]);
});

it('does not take a follower for a writer, or a Store for a Database', () => {
  const path = scratchDirectory();
  const writer = closedAfterwards(Database.open(path, reuse));
  const follower = closedAfterwards(Database.open(path, { ...reuse, readOnly: true }));
  expect(follower).not.toBe(writer);
  expect(Database.open(path, { ...reuse, readOnly: true })).toBe(follower);
  expect(Database.open(path, reuse)).toBe(writer);
  expect(thrownBy(() => Store.open(path, reuse)).code).toBe('Locked');
});

it('refuses options that differ, and takes the newest onError', () => {
  const [path, older, newer] = [scratchDirectory(), vi.fn(), vi.fn()];
  const db = closedAfterwards(Database.open(path, { durability: 'write', onError: older }));
  for (const options of [{ durability: 'fsync' }, { shared: true }, { cacheSize: 1 }, { unknown: 1 }]) {
    const message = expect.stringContaining(Object.keys(options)[0]);
    expect(thrownBy(() => Database.open(path, { ...reuse, ...options }))).toMatchObject({
      code: 'InvalidArgument',
      message,
    });
  }
  expect(Database.open(path, { ...reuse, durability: 'write', onError: newer })).toBe(db);
  db.connection.engine['directory'].health.note(new VarveError('StorageError', 'A flush failed.'));
  db.checkpoint();
  expect([older.mock.calls.length, newer.mock.calls.length]).toEqual([0, 1]);
});

it.skipIf(process.platform === 'win32')('opens anew where the directory was deleted', () => {
  const path = join(scratchDirectory(), 'db');
  const first = Store.open(path, reuse);
  rmSync(path, { recursive: true });
  const second = closedAfterwards(Store.open(path, reuse));
  expect(second).not.toBe(first);
  expect(Store.open(path, reuse)).toBe(second);
  thrownBy(() => first.close());
});
