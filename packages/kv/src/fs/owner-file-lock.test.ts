import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { OwnerFileLock } from './owner-file-lock.js';

it('has one holder at a time, and cannot be shared', () => {
  const path = join(scratchDirectory(), 'LOCK');
  const [first, second] = [new OwnerFileLock(path), new OwnerFileLock(path)];
  expect([first.tryAcquire('exclusive'), second.tryAcquire('exclusive')]).toEqual([true, false]);
  first.close();
  expect(() => second.tryAcquire('shared')).toThrow('no OS file locks');
  expect(second.tryAcquire('exclusive')).toBe(true);
});

it('is taken over from a dead process of this host only', () => {
  const path = join(scratchDirectory(), 'LOCK');
  const { pid } = spawnSync(process.execPath, ['-e', '']);
  writeFileSync(`${path}.owner`, `${pid} other-${hostname()}`);
  expect(new OwnerFileLock(path).tryAcquire('exclusive')).toBe(false);
  writeFileSync(`${path}.owner`, `${pid} ${hostname()}`);
  expect(new OwnerFileLock(path).tryAcquire('exclusive')).toBe(true);
});
