import { basename, dirname, normalize } from 'node:path';
import type { Directory, File, FileId, FileLock, FileSystem, OpenMode } from './file-system.js';

const NO_BYTES = Buffer.alloc(0);
const FIRST_CAPACITY_BYTES = 4096;

/** Its handle holds it alone, so there is nothing to sync or to lock. It stays usable once it is closed or removed. */
class MemoryFile implements File {
  readonly #id: FileId;
  /** Zeros follow the contents. */
  #bytes = NO_BYTES;
  #sizeBytes = 0;

  constructor(id: FileId) {
    this.#id = id;
  }

  read(target: Uint8Array, start: number, length: number, position: number): number {
    const end = Math.min(position + length, this.#sizeBytes);
    return position < end ? this.#bytes.copy(target, start, position, end) : 0;
  }

  write(source: Uint8Array, start: number, length: number, position: number): number {
    const end = position + length;
    if (end > this.#bytes.length) this.#reallocate(Math.max(end, this.#bytes.length * 2, FIRST_CAPACITY_BYTES));
    this.#bytes.set(source.subarray(start, start + length), position);
    this.#sizeBytes = Math.max(this.#sizeBytes, end);
    return length;
  }

  size(): number {
    return this.#sizeBytes;
  }

  truncate(size: number): void {
    this.#reallocate(size);
    this.#sizeBytes = size;
  }

  /** A table is synced when it is whole, and so can give back its room to grow. */
  sync(point: string): void {
    if (point === 'table') this.#reallocate(this.#sizeBytes);
  }

  syncAsync(_point: string, done: (error: Error | null) => void): void {
    void Promise.resolve(null).then(done);
  }

  identify(): FileId {
    return this.#id;
  }

  tryLock(): boolean {
    return true;
  }

  close(): void {}

  #reallocate(capacityBytes: number): void {
    const bytes = Buffer.alloc(capacityBytes);
    this.#bytes.copy(bytes, 0, 0, Math.min(this.#sizeBytes, capacityBytes));
    this.#bytes = bytes;
  }
}

/** One directory of files in memory, for the one handle of an in-memory database. */
export class MemoryFileSystem implements FileSystem {
  readonly #directory: string;
  /** How the paths of its files start. Windows makes `.\:memory:` of `:memory:`. */
  readonly #normalDirectory: string;
  readonly #files = new Map<string, MemoryFile>();
  #filesMade = 0;

  constructor(directory: string) {
    this.#directory = directory;
    this.#normalDirectory = normalize(directory);
  }

  /** Frees the contents, also while something still refers to the handle. */
  clear(): void {
    for (const file of this.#files.values()) file.truncate(0);
    this.#files.clear();
  }

  open(path: string, mode: OpenMode): File {
    if (mode === 'create') this.#files.set(path, new MemoryFile(String(++this.#filesMade)));
    return this.#existing(path);
  }

  openLock(): FileLock {
    const landmark = { path: this.#directory, id: this.#directory };
    return { tryAcquire: () => true, release() {}, identify: () => landmark, close() {} };
  }

  openDirectory(): Directory {
    return { sync() {}, close() {} };
  }

  identify(path: string): FileId | undefined {
    return this.#isDirectory(path) ? this.#directory : this.#files.get(path)?.identify();
  }

  kind(path: string): 'file' | 'directory' | undefined {
    if (this.#isDirectory(path)) return 'directory';
    return this.#files.has(path) ? 'file' : undefined;
  }

  list(directory: string): string[] {
    const parent = normalize(directory);
    return [...this.#files.keys()].filter((path) => dirname(path) === parent).map((path) => basename(path));
  }

  makeDirectory(path: string): void {
    if (!this.#isDirectory(path)) throw failure('EPERM', path);
  }

  removeDirectory(path: string): void {
    throw failure('EPERM', path);
  }

  rename(from: string, to: string): void {
    const file = this.#existing(from);
    this.#files.delete(from);
    this.#files.set(to, file);
  }

  remove(path: string): void {
    if (!this.#files.delete(path)) throw failure('ENOENT', path);
  }

  syncDirectory(): void {}

  #isDirectory(path: string): boolean {
    return path === this.#directory || path === this.#normalDirectory;
  }

  #existing(path: string): MemoryFile {
    const file = this.#files.get(path);
    if (!file) throw failure('ENOENT', path);
    return file;
  }
}

function failure(code: string, path: string): Error {
  return Object.assign(new Error(`${code}: ${path}`), { code });
}
