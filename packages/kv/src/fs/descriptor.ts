import fs from 'node:fs';
import { devNull } from 'node:os';
import { withDescriptors } from '../shortage.js';
import type { FileId } from './file-system.js';
import { IS_WINDOWS, mayBeDeleted, statIfPresent } from './stat.js';

const PERMISSION_BITS = 0o666;
const STANDARD_STREAMS = 3;

/** A file that is created takes the access of `model`, and is at no moment open to more users than that. */
export function openDescriptor(path: string, flags: number, model?: string): number {
  const mayCreate = (flags & fs.constants.O_CREAT) !== 0;
  const access = mayCreate && model !== undefined && !IS_WINDOWS ? statIfPresent(model) : undefined;
  const isNew = access !== undefined && statIfPresent(path) === undefined;
  let fd: number;
  try {
    fd = withDescriptors(() => fs.openSync(path, flags, access && Number(access.mode) & PERMISSION_BITS));
  } catch (error) {
    if (mayCreate || !mayBeDeleted(error) || statIfPresent(path)) throw error;
    throw Object.assign(new Error(`ENOENT: ${path} has been deleted`, { cause: error }), { code: 'ENOENT' });
  }
  if (isNew) grant(fd, access);
  if (fd >= STANDARD_STREAMS) return fd;
  // The program has closed a standard stream, and whatever it prints would go into this file.
  closeDescriptor(fd);
  fs.openSync(devNull, 'r+');
  return openDescriptor(path, flags & ~fs.constants.O_EXCL);
}

export function copyAccess(model: string, path: string): void {
  const access = IS_WINDOWS ? undefined : statIfPresent(model);
  if (!access) return;
  const fd = openDescriptor(path, fs.constants.O_RDONLY);
  grant(fd, access);
  closeDescriptor(fd);
}

function grant(fd: number, { mode, uid, gid }: fs.BigIntStats): void {
  try {
    fs.fchmodSync(fd, Number(mode) & PERMISSION_BITS);
    fs.fchownSync(fd, process.geteuid?.() === 0 ? Number(uid) : -1, Number(gid));
  } catch {
    // Some file systems have no modes or owners, and only a member may give a file to a group.
  }
}

export function idOf({ dev, ino }: fs.BigIntStats): FileId {
  // On Windows, some versions of Node.js report another device for a path than for its descriptor.
  return `${IS_WINDOWS ? 0 : dev}:${ino}`;
}

export function identifyDescriptor(fd: number): FileId {
  return idOf(fs.fstatSync(fd, { bigint: true }));
}

/** A descriptor is free even if closing it fails, and whatever had to be durable has had a sync of its own. */
export function closeDescriptor(fd: number): void {
  try {
    fs.closeSync(fd);
  } catch {
    // Thrown on, it would keep the caller from releasing its other files and locks.
  }
}
