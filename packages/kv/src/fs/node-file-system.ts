import fs from 'node:fs';
import { promisify } from 'node:util';
import { codeOf } from '../errors.js';
import { withDescriptors } from '../shortage.js';
import { closeDescriptor, copyAccess, identifyDescriptor, idOf, openDescriptor } from './descriptor.js';
import type { Directory, File, FileId, FileSystem, OpenMode } from './file-system.js';
import { openLock } from './node-locks.js';
import { tryLockFile, unlockFile } from './os-lock.js';
import { sleep } from './sleep.js';
import { IS_WINDOWS, statIfPresent } from './stat.js';

const { O_RDONLY, O_RDWR, O_CREAT, O_TRUNC } = fs.constants;
const OPEN_FLAGS: Record<OpenMode, number> = { read: O_RDONLY, write: O_RDWR, create: O_RDWR | O_CREAT | O_TRUNC };
const NO_DIRECTORY_SYNC = ['EINVAL', 'ENOTSUP', ...(IS_WINDOWS ? ['EPERM', 'EISDIR', 'EACCES'] : [])];
const RENAME_ATTEMPTS = 10;
const AMPLE_FREE_BYTES = 1024 ** 3;

class NodeFile implements File {
  private fd: number;
  private isLocked = false;

  constructor(fd: number) {
    this.fd = fd;
  }

  read(target: Uint8Array, start: number, length: number, position: number): number {
    return fs.readSync(this.fd, target, start, length, position);
  }

  write(source: Uint8Array, start: number, length: number, position: number): number {
    return fs.writeSync(this.fd, source, start, length, position);
  }

  async readAsync(target: Uint8Array, start: number, length: number, position: number): Promise<number> {
    return (await promisify(fs.read)(this.fd, target, start, length, position)).bytesRead;
  }

  async writeAsync(source: Uint8Array, start: number, length: number, position: number): Promise<number> {
    return (await promisify(fs.write)(this.fd, source, start, length, position)).bytesWritten;
  }

  size(): number {
    return fs.fstatSync(this.fd).size;
  }

  truncate(size: number): void {
    fs.ftruncateSync(this.fd, size);
  }

  sync(): void {
    fs.fdatasyncSync(this.fd);
  }

  syncAsync(_point: string, done: (error: Error | null) => void): void {
    fs.fdatasync(this.fd, done);
  }

  identify(): FileId {
    return identifyDescriptor(this.fd);
  }

  tryLock(): boolean | undefined {
    const isAcquired = tryLockFile(this.fd);
    this.isLocked = isAcquired === true;
    return isAcquired;
  }

  unlock(): void {
    if (this.isLocked) unlockFile(this.fd);
    this.isLocked = false;
  }

  close(): void {
    this.unlock();
    const { fd } = this;
    // The number may soon belong to another file.
    this.fd = -1;
    if (fd >= 0) closeDescriptor(fd);
  }

  closeRemoved(directory: string): void {
    // Windows keeps the name of a removed file for as long as it is open.
    if (IS_WINDOWS || this.fd < 0 || !hasAmpleSpace(directory)) return this.close();
    fs.close(this.fd, () => {});
    this.fd = -1;
  }
}

function hasAmpleSpace(directory: string): boolean {
  try {
    const { bavail, bsize } = fs.statfsSync(directory);
    return bavail * bsize >= AMPLE_FREE_BYTES;
  } catch {
    return false;
  }
}

/** On Windows a virus scanner or a reader can hold the target for a moment. */
function rename(from: string, to: string): void {
  for (let attempt = 1; ; attempt++) {
    try {
      return fs.renameSync(from, to);
    } catch (error) {
      const isBusy = IS_WINDOWS && ['EPERM', 'EBUSY', 'EACCES'].includes(codeOf(error) ?? '');
      if (!isBusy || attempt === RENAME_ATTEMPTS) throw error;
      sleep(2 ** attempt);
    }
  }
}

function openDirectory(path: string): Directory {
  const fd = whereDirectoriesSync(() => openDescriptor(path, O_RDONLY));
  if (fd === undefined) return { sync() {}, close() {} };
  return { sync: () => whereDirectoriesSync(() => fs.fsyncSync(fd)), close: () => closeDescriptor(fd) };
}

function whereDirectoriesSync<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (NO_DIRECTORY_SYNC.includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

async function syncDirectoryAsync(path: string): Promise<void> {
  let directory: fs.promises.FileHandle | undefined;
  try {
    directory = await fs.promises.open(path, 'r');
    await directory.sync();
  } catch (error) {
    if (!NO_DIRECTORY_SYNC.includes(codeOf(error) ?? '')) throw error;
  } finally {
    await directory?.close();
  }
}

function kind(path: string): 'file' | 'directory' | undefined {
  const stats = statIfPresent(path);
  return stats && (stats.isDirectory() ? 'directory' : 'file');
}

export const nodeFileSystem: FileSystem = {
  open: (path, mode, model) => new NodeFile(openDescriptor(path, OPEN_FLAGS[mode], model)),
  openLock,
  openDirectory,
  copyAccess,
  identify(path) {
    const stats = statIfPresent(path);
    return stats && idOf(stats);
  },
  kind,
  list: (directory) => withDescriptors(() => fs.readdirSync(directory)),
  makeDirectory(path) {
    // Windows refuses to make the root of a drive, though it exists.
    if (kind(path) !== 'directory') fs.mkdirSync(path, { recursive: true });
  },
  removeDirectory: (path) => fs.rmdirSync(path),
  rename,
  remove: (path) => fs.unlinkSync(path),
  syncDirectory(path, point) {
    const directory = openDirectory(path);
    try {
      directory.sync(point);
    } finally {
      directory.close();
    }
  },
  // A failed rename changes nothing, and the other form knows when to try again.
  renameAsync: (from, to) => fs.promises.rename(from, to).catch(() => rename(from, to)),
  syncDirectoryAsync,
};
