// All I/O goes through these interfaces. Failures are thrown as Node.js throws them, with a `code` such as `ENOENT`.

/** Why a sync is there. A name has one call site. The crash harness leaves out each in turn, to show that each is needed. */
export type SyncPoint =
  | 'database-parents'
  | 'open-directory'
  | 'takeover-directory'
  | 'log-header'
  | 'log-directory'
  | 'log-commit'
  | 'log-group-commit'
  | 'log-request'
  | 'log-end'
  | 'log-follow'
  | 'log-reader'
  | 'log-recovery'
  | 'log-torn'
  | 'log-close'
  | 'table'
  | 'table-directory'
  | 'manifest'
  | 'manifest-directory'
  | 'archive-parents'
  | 'archive'
  | 'archive-directory';

/** The same, for making and restoring backups. */
export type BackupSyncPoint =
  | 'backup-log'
  | 'backup-parents'
  | 'backup'
  | 'backup-async'
  | 'backup-directory'
  | 'restore'
  | 'restore-target'
  | 'restore-parents';

/** `read` and `write` need the file to exist. `create` makes it, or empties it. Both `write` and `create` can read. */
export type OpenMode = 'read' | 'write' | 'create';

/** Tells one file or directory from every other that exists at the same time, whatever their names. */
export type FileId = string;

/** An open file. It stays usable after its name is removed or replaced. */
export interface File {
  /** Returns the bytes read: fewer than asked only at the end of the file. */
  read(target: Uint8Array, start: number, length: number, position: number): number;
  /** Returns the bytes written, which may be fewer than asked. */
  write(source: Uint8Array, start: number, length: number, position: number): number;
  /** `read` and `write` off the event loop, where the file system can. Keep the file open until they settle. */
  readAsync?(target: Uint8Array, start: number, length: number, position: number): Promise<number>;
  writeAsync?(source: Uint8Array, start: number, length: number, position: number): Promise<number>;
  size(): number;
  truncate(size: number): void;
  /** Makes the contents and size durable, but not the name. */
  sync(point: SyncPoint | BackupSyncPoint): void;
  /** `sync` off the event loop. `done` is never called synchronously; keep the file open until it is. */
  syncAsync(point: SyncPoint | BackupSyncPoint, done: (error: Error | null) => void): void;
  identify(): FileId;
  /**
   * `close`, for a file of `directory` that may have lost its name. Giving back its space takes milliseconds, so that
   * happens off the event loop, unless the disk is so full that a write might be waiting for it.
   */
  closeRemoved?(directory: string): void;
  /**
   * An exclusive advisory lock on the file itself, which no deletion of a lock file can undo. It never waits, hinders
   * no reader, and ends at `unlock` or `close`. Undefined where the system has no such locks.
   */
  tryLock?(): boolean | undefined;
  unlock?(): void;
  /** Never throws. */
  close(): void;
}

/** A directory that is open, so that no shortage of descriptors can come between a change and its sync. */
export interface Directory {
  sync(point: SyncPoint | BackupSyncPoint): void;
  /** Never throws. */
  close(): void;
}

export type LockMode = 'exclusive' | 'shared';

/** What must lie at a path. */
export interface Landmark {
  path: string;
  id: FileId;
}

/** Who holds a lock that could not be had. */
export interface Rival {
  pid: string;
  host: string;
  isThisProcess: boolean;
  /** One of the two has OS locks and the other has none, so they cannot take turns. */
  locksOtherwise: boolean;
  /** What stands for it, if there may be no telling whether it still runs. */
  file: string | undefined;
}

/** An advisory lock that ends with its holder. Two locks on one path exclude each other, within one thread too. */
export interface FileLock {
  /** Never waits. Must not be called while this lock is held. */
  tryAcquire(mode: LockMode): boolean;
  release(): void;
  /** The file that stands for the lock while it is held. Once another lies at its path, the lock excludes nobody. */
  identify(): Landmark;
  rival?(): Rival | undefined;
  /** Also releases. Never throws. */
  close(): void;
}

export interface FileSystem {
  /** A file that is created takes the permissions of `model`, if that exists, and its owner where that is allowed. */
  open(path: string, mode: OpenMode, model?: string): File;
  /** `create` makes the file if it is missing. `read` changes nothing, and allows only shared holds. */
  openLock(path: string, mode: 'create' | 'read', model?: string): FileLock;
  openDirectory(path: string): Directory;
  /** Gives an existing file the access that `open` would have taken from `model`. */
  copyAccess?(model: string, path: string): void;
  /** Undefined if nothing lies there. */
  identify(path: string): FileId | undefined;
  kind(path: string): 'file' | 'directory' | undefined;
  list(directory: string): string[];
  /** Makes missing parents too. An existing directory is no error. */
  makeDirectory(path: string): void;
  /** The directory must be empty. */
  removeDirectory(path: string): void;
  /** Atomic. Replaces a file at `to`. */
  rename(from: string, to: string): void;
  remove(path: string): void;
  /** Makes the directory's creations, renames and removals durable. */
  syncDirectory(path: string, point: SyncPoint | BackupSyncPoint): void;
  /** `rename` and `syncDirectory` off the event loop, where the file system can. */
  renameAsync?(from: string, to: string): Promise<void>;
  syncDirectoryAsync?(path: string): Promise<void>;
}
