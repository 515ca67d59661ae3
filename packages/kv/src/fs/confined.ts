import { dirname, join } from 'node:path';
import { VarveError } from '../errors.js';
import { MANIFEST } from './file-names.js';
import type { FileSystem, Landmark } from './file-system.js';

/** What shows that a path still leads to the database that a handle opened, and that the handle may change it. */
export interface Landmarks {
  directory: Landmark;
  /** The lock files that keep other writers out. */
  locks: Landmark[];
}

/** Something outside has moved, deleted or replaced a part of an open database. */
export class Displaced extends VarveError {
  constructor(what: string) {
    super(
      'StorageError',
      `${what} while the database was open, so this handle leaves the files at that path alone, and its commits may ` +
        'not be among them. Close it, and open the database where it now is.',
    );
  }
}

export function isInPlace(fs: FileSystem, { path, id }: Landmark): boolean {
  return fs.identify(path) === id;
}

export function assertInPlace(fs: FileSystem, landmark: Landmark): void {
  if (!isInPlace(fs, landmark)) throw new Displaced(`${landmark.path} was moved, deleted or replaced`);
}

/**
 * A view of `fs` that looks at the landmarks before each use of a path in `directory`: a read needs the directory, and
 * a change the locks too. Node.js cannot name a file relative to an open directory, so the two steps are not atomic.
 * Files that it creates, in an archive too, take the access of the manifest.
 */
export function confine(fs: FileSystem, directory: string, landmarks: () => Landmarks | undefined): FileSystem {
  const model = join(directory, MANIFEST);
  const toRead = (path: string): string => {
    const expected = path === directory || dirname(path) === directory ? landmarks() : undefined;
    if (expected) assertInPlace(fs, expected.directory);
    return path;
  };
  const toChange = (path: string): string => {
    // An archive is guarded too: the log that goes there is read from the directory.
    const expected = landmarks();
    if (expected) for (const landmark of [expected.directory, ...expected.locks]) assertInPlace(fs, landmark);
    return path;
  };
  return {
    open: (path, mode) => fs.open(mode === 'create' ? toChange(path) : toRead(path), mode, model),
    openLock: (path, mode) => fs.openLock(toRead(path), mode, model),
    openDirectory: (path) => fs.openDirectory(toRead(path)),
    copyAccess: (from, path) => fs.copyAccess?.(from, toChange(path)),
    identify: (path) => fs.identify(path),
    kind: (path) => fs.kind(toRead(path)),
    list: (path) => fs.list(toRead(path)),
    makeDirectory: (path) => fs.makeDirectory(toChange(path)),
    removeDirectory: (path) => fs.removeDirectory(toChange(path)),
    rename: (from, to) => fs.rename(from, toChange(to)),
    remove: (path) => fs.remove(toChange(path)),
    syncDirectory: (path, point) => fs.syncDirectory(toRead(path), point),
  };
}
