import { codeOf } from '../errors.js';
import { Displaced, assertInPlace, confine, isInPlace } from '../fs/confined.js';
import type { Landmarks } from '../fs/confined.js';
import type { FileLock, FileSystem } from '../fs/file-system.js';
import type { Settings } from '../options.js';
import { lockForWriting, markAsRead } from './locks.js';

type Terms = Pick<Settings, 'fs' | 'directory' | 'readOnly' | 'shared'>;

/** A handle's hold on its directory: the lock of its lifetime, and a file system that reaches no other database. */
export class Lease {
  readonly fs: FileSystem;
  /** Undefined until the lease is taken. */
  landmarks: Landmarks | undefined;
  readonly #settings: Terms;
  #lock: FileLock | undefined;

  constructor(settings: Terms) {
    this.#settings = settings;
    this.fs = confine(settings.fs, settings.directory, () => this.landmarks);
  }

  /** The directory must exist. */
  take(): void {
    const { fs, directory, readOnly, shared } = this.#settings;
    const id = fs.identify(directory);
    if (id === undefined) throw new Displaced(`${directory} was moved or deleted`);
    this.landmarks = { directory: { path: directory, id }, locks: [] };
    this.#lock = readOnly ? markAsRead(this.fs, directory) : lockForWriting(this.fs, directory, shared);
    if (!readOnly) this.landmarks.locks = [this.#lock!.identify()];
  }

  assertDirectory(): void {
    assertInPlace(this.#settings.fs, this.landmarks!.directory);
  }

  /** False once the lock's file has been deleted or replaced. */
  get excludesOthers(): boolean {
    return this.landmarks!.locks.every((lock) => isInPlace(this.fs, lock));
  }

  /** Locks the file that lies there now. The caller must know that no other writer has got in meanwhile. */
  renew(): void {
    const { directory, shared } = this.#settings;
    let lock: FileLock;
    try {
      lock = lockForWriting(this.fs, directory, shared);
    } catch (error) {
      if (codeOf(error) !== 'Locked' || !shared) throw error;
      throw new Displaced(`The lock file of ${directory} was deleted, and another writer got in`);
    }
    this.#lock?.close();
    this.#lock = lock;
    this.landmarks!.locks = [lock.identify()];
  }

  /** No change gets through `fs` from now on. */
  revoke(): void {
    const { directory } = this.landmarks!;
    this.landmarks = { directory, locks: [{ path: directory.path, id: 'revoked' }] };
  }

  close(): void {
    this.#lock?.close();
  }
}
