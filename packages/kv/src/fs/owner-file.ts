// Without OS locks, version 0.1 knows one sign of a writer: LOCK.owner, with a process id and a host name. Writers
// respect its file, and those without OS locks leave one for it. They add a third word, since their claims speak for them.

import fs from 'node:fs';
import { codeOf } from '../errors.js';
import { lacksSpace, withDescriptors } from '../shortage.js';
import { removeIfPossible } from './claims.js';
import { closeDescriptor, openDescriptor } from './descriptor.js';
import type { LockMode } from './file-system.js';
import { isRunning, thisHost } from './holder.js';
import { sleep } from './sleep.js';
import { statIfPresent } from './stat.js';

/** How long a writer may take between creating the file and writing its name. */
const NAMING_MS = 250;
const NAMING_POLL_MS = 10;
/** No one process stands for shared writers. Version 0.1 takes this for another host's, and never for abandoned. */
const SHARED_OWNER = '0 shared claims';

export function ownerPath(lockPath: string): string {
  return `${lockPath}.owner`;
}

/** The writer of version 0.1 that the file names, if that may be running. */
export function olderOwner(lockPath: string): { pid: string; host: string } | undefined {
  const [pid, host, mark] = readOwner(ownerPath(lockPath))?.split(' ') ?? [];
  if (host === undefined || mark !== undefined) return undefined;
  return host !== thisHost() || isRunning(Number(pid)) ? { pid, host } : undefined;
}

/** For the holder of a claim. False if a writer of version 0.1 was there first. */
export function postOwner(lockPath: string, mode: LockMode, model: string | undefined): boolean {
  const { O_WRONLY, O_CREAT, O_EXCL } = fs.constants;
  const path = ownerPath(lockPath);
  const owner = mode === 'shared' ? SHARED_OWNER : `${process.pid} ${thisHost()} claims`;
  const found = readOwner(path);
  if (found === owner) return true;
  if (found !== undefined && olderOwner(lockPath)) return false;
  if (found !== undefined) removeIfPossible(path);
  let fd: number | undefined;
  try {
    fd = openDescriptor(path, O_WRONLY | O_CREAT | O_EXCL, model);
    fs.writeFileSync(fd, owner);
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return !olderOwner(lockPath);
    // A full disk must still open.
    if (!lacksSpace(error)) throw error;
  } finally {
    if (fd !== undefined) closeDescriptor(fd);
  }
  return true;
}

/** One that stays empty was left by a full disk or a crash. */
function readOwner(path: string): string | undefined {
  for (let waitedMs = 0; ; waitedMs += NAMING_POLL_MS) {
    const stats = statIfPresent(path);
    if (!stats) return undefined;
    try {
      const owner = withDescriptors(() => fs.readFileSync(path, 'utf8'));
      if (owner.includes(' ') || waitedMs >= NAMING_MS || Date.now() - Number(stats.mtimeMs) > NAMING_MS) return owner;
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
    }
    sleep(NAMING_POLL_MS);
  }
}
