import fs from 'node:fs';
import { promisify } from 'node:util';
import { codeOf } from '../errors.js';
import { closeDescriptor } from './descriptor.js';
import type { File, FileSystem, OpenMode } from './file-system.js';
import { openOsLock, osLocksAvailable } from './os-lock.js';
import { OwnerFileLock } from './owner-file-lock.js';
import { sleep } from './sleep.js';

const OPEN_FLAGS: Record<OpenMode, string> = { read: 'r', write: 'r+', create: 'w+' };
const IS_WINDOWS = process.platform === 'win32';
const NO_DIRECTORY_SYNC = ['EINVAL', 'ENOTSUP', ...(IS_WINDOWS ? ['EPERM', 'EISDIR', 'EACCES'] : [])];
const RENAME_ATTEMPTS = 10;

class NodeFile implements File {
  private fd: number;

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

  close(): void {
    const { fd } = this;
    // The number may soon belong to another file.
    this.fd = -1;
    if (fd >= 0) closeDescriptor(fd);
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

function syncDirectory(path: string): void {
  let fd: number | undefined;
  try {
    fd = fs.openSync(path, 'r');
    fs.fsyncSync(fd);
  } catch (error) {
    if (!NO_DIRECTORY_SYNC.includes(codeOf(error) ?? '')) throw error;
  } finally {
    if (fd !== undefined) closeDescriptor(fd);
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

export const nodeFileSystem: FileSystem = {
  open: (path, mode) => new NodeFile(fs.openSync(path, OPEN_FLAGS[mode])),
  openLock: (path, mode) => (osLocksAvailable() ? openOsLock(path, mode) : new OwnerFileLock(path)),
  kind(path) {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    return stats && (stats.isDirectory() ? 'directory' : 'file');
  },
  list: (directory) => fs.readdirSync(directory),
  makeDirectory: (path) => void fs.mkdirSync(path, { recursive: true }),
  removeDirectory: (path) => fs.rmdirSync(path),
  rename,
  remove: (path) => fs.unlinkSync(path),
  syncDirectory,
  // A failed rename changes nothing, and the other form knows when to try again.
  renameAsync: (from, to) => fs.promises.rename(from, to).catch(() => rename(from, to)),
  syncDirectoryAsync,
};
