import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { thrownBy } from '../../../../tests/support/errors.js';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { nodeFileSystem } from '../fs/node-file-system.js';
import { OwnerFileLock } from '../fs/owner-file-lock.js';
import { lockForWriting } from './locks.js';

const withoutOsLocks = { ...nodeFileSystem, openLock: (path) => new OwnerFileLock(path) };

it('refuses every writer beside one that has no OS locks, and names its file', () => {
  const path = scratchDirectory();
  const held = lockForWriting(withoutOsLocks, path, false);
  const refusal = { code: 'Locked', message: expect.stringContaining(join(path, 'LOCK.owner')) };
  expect(thrownBy(() => lockForWriting(withoutOsLocks, path, false))).toMatchObject(refusal);
  for (const shared of [false, true]) {
    expect(thrownBy(() => lockForWriting(nodeFileSystem, path, shared))).toMatchObject(refusal);
  }
  held.close();
  writeFileSync(join(path, 'LOCK.owner'), `${spawnSync(process.execPath, ['-e', '']).pid} ${hostname()}`);
  lockForWriting(nodeFileSystem, path, false).close();
});
