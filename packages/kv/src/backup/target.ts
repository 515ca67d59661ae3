import { basename, dirname, join, resolve } from 'node:path';
import { createDatabase, holdsDatabase, looksEncrypted } from '../directory/create.js';
import { Lease } from '../directory/lease.js';
import { Engine } from '../engine.js';
import { VarveError, codeOf, storageError } from '../errors.js';
import {
  MANIFEST,
  READER_LOCK,
  SPARE_KEY,
  STAGING,
  WRITER_LOCK,
  fileNumbers,
  isLockName,
  logPath,
  tablePath,
} from '../fs/file-names.js';
import type { FileLock, FileSystem } from '../fs/file-system.js';
import { discard, withFile } from '../fs/io.js';
import { nodeFileSystem } from '../fs/node-file-system.js';
import { syncParents } from '../fs/sync-parents.js';
import { checkPath } from '../options.js';
import type { Environment, Settings } from '../options.js';
import { secureRandom } from '../random.js';
import { emptyManifest, readManifest } from '../version/manifest.js';
import { nextEncryptedLog } from './keyless-logs.js';

/** Where a database is put together. `make` gives an empty directory inside it. */
export interface StagingDirectory {
  /** Whether the target holds a database, which may be opened read-only meanwhile. */
  targetExists: boolean;
  make(name: string): string;
}

/**
 * Puts a new database at `path`, all or nothing. `build` returns the directory in which it made one, all in tables, with
 * the environment's keyring. The result has a new id, since its history parts from its source's.
 */
export function replaceDatabase(
  environment: Environment,
  path: string,
  overwrite: boolean,
  build: (staging: StagingDirectory) => string,
): void {
  checkPath("The database's location", path);
  const { fs = nodeFileSystem, random = secureRandom, keyring } = environment;
  const target = resolve(path);
  const locks: FileLock[] = [];
  const lease = new Lease({ fs, directory: target, readOnly: false, shared: false });
  const guarded = lease.fs;
  const site = { fs: guarded, directory: target, random, keyring };
  let staging: string | undefined;
  try {
    const targetExists = holdsAnyDatabase(fs, target);
    const isDirectory = fs.kind(target) !== undefined;
    if (targetExists && !overwrite) {
      throw new VarveError('InvalidArgument', `${target} holds a database.`, {
        advice: { action: 'overwrite', text: 'Choose another path, or restore with { overwrite: true }.' },
      });
    }
    // Where no writer has left lock files, none is made until the result is ready: a failure leaves no trace.
    const locksFirst = isDirectory && hasLockFiles(fs, target);
    if (locksFirst) {
      excludeWriters(lease);
      excludeReaders(guarded, target).close();
    }
    // On the target's file system, so that its files can be renamed into place.
    const root = isDirectory ? join(target, STAGING) : join(dirname(target), `.${basename(target)}.${STAGING}`);
    fs.makeDirectory(root);
    locks.push(claim(fs, join(root, WRITER_LOCK), `Another restore or repair is writing ${target}. Wait for it.`));
    staging = root;
    const make = (name: string): string => {
      const directory = join(root, name);
      fs.makeDirectory(directory);
      // A log that an unfinished restore has left would be taken for the new database's own.
      removeContents(fs, directory);
      return directory;
    };
    const built = build({ targetExists, make });
    if (isDirectory && !locksFirst) {
      if (hasLockFiles(fs, target)) throw openedMeanwhile(target);
      excludeWriters(lease);
    }
    if (holdsAnyDatabase(fs, target) !== targetExists) throw openedMeanwhile(target);
    if (targetExists) {
      // Whoever wrote its manifest may have failed to sync the name, and tables without one are a damaged database.
      fs.syncDirectory(target, 'restore-target');
      const logNumber = nextLogNumber({ ...environment, fs, keyring: undefined }, target);
      locks.push(excludeReaders(guarded, target));
      refuseLiveLogs(guarded, target);
      adopt(site, built, logNumber);
    } else if (isDirectory) {
      // Tables without a manifest would be a damaged database.
      createDatabase(site);
      adopt(site, built, 2);
    } else {
      const result = make('result');
      adopt({ ...site, fs, directory: result }, built, 1);
      fs.rename(result, target);
      syncParents(fs, target, 'restore-parents');
    }
  } catch (error) {
    throw storageError(`write ${target}`, error);
  } finally {
    const leftover = staging && !tryToRemove(() => removeTree(fs, staging!)) ? staging : undefined;
    for (const lock of locks) lock.close();
    // Windows may list the deleted lock file until it is closed. By now another restore may be using the directory.
    if (leftover) tryToRemove(() => fs.removeDirectory(leftover));
    lease.close();
  }
}

/** Moves the tables in under unused numbers. Writing the manifest is the one step that replaces the old database. */
function adopt(
  site: Pick<Settings, 'fs' | 'directory' | 'random' | 'keyring'>,
  built: string,
  logNumber: number,
): void {
  const { fs, directory: target, random, keyring } = site;
  const source = readManifest(fs, built, keyring);
  const model = join(target, MANIFEST);
  const oldNames = fs.list(target);
  const oldTables = fileNumbers(oldNames, 'table');
  const oldLogs = fileNumbers(oldNames, 'wal');
  let nextTableNumber = (oldTables.at(-1) ?? 0) + 1;
  const levels = source.levels.map((level) =>
    level.map((table) => {
      fs.copyAccess?.(model, tablePath(built, table.number));
      fs.rename(tablePath(built, table.number), tablePath(target, nextTableNumber));
      return { ...table, number: nextTableNumber++ };
    }),
  );
  const { flushedSequence, rangeTombstones } = source;
  // Creating the log syncs the directory, and so the tables' names, before the manifest.
  createDatabase(site, {
    ...emptyManifest(random),
    logNumber,
    flushedSequence,
    nextTableNumber,
    levels,
    rangeTombstones,
  });
  if (!keyring && oldNames.includes(SPARE_KEY)) discard(fs, join(target, SPARE_KEY));
  for (const number of oldTables) discard(fs, tablePath(target, number));
  for (const number of oldLogs) if (number !== logNumber) discard(fs, logPath(target, number));
}

/** The log that the old database would start next. An empty one there does it no harm, should the restore not finish. */
function nextLogNumber(environment: Environment & { fs: FileSystem }, target: string): number {
  if (looksEncrypted(environment.fs, target)) return nextEncryptedLog(environment.fs, target);
  try {
    const old = Engine.open(target, { readOnly: true, cacheSize: 0 }, environment);
    old.close();
    return old.tree.active.logNumber + 1;
  } catch (error) {
    if (codeOf(error) !== 'Corruption') throw error;
    return (fileNumbers(environment.fs.list(target), 'wal').at(-1) ?? 0) + 1;
  }
}

/** A writer whose lock file has been deleted still shows by the lock on its log. */
function refuseLiveLogs(fs: FileSystem, target: string): void {
  for (const number of fileNumbers(fs.list(target), 'wal')) {
    const isFree = withFile(fs, logPath(target, number), 'write', (log) => log.tryLock?.() ?? true);
    if (!isFree) throw new VarveError('Locked', `${target} is open by a writer. Close it before restoring over it.`);
  }
}

function holdsAnyDatabase(fs: FileSystem, target: string): boolean {
  try {
    return holdsDatabase(fs, target);
  } catch (error) {
    if (codeOf(error) === 'Corruption') return true;
    throw error;
  }
}

function hasLockFiles(fs: FileSystem, directory: string): boolean {
  return fs.list(directory).some(isLockName);
}

function openedMeanwhile(target: string): VarveError {
  return new VarveError('Locked', `A writer opened ${target} meanwhile, so it was left as it is. Try again.`);
}

/** The lease's own advice is for a caller who wants to open the database, which does not help a restore. */
function excludeWriters(lease: Lease): void {
  try {
    lease.take();
  } catch (error) {
    if (!(error instanceof VarveError) || error.advice?.action !== 'closeOtherWriter') throw error;
    const [claimFile] = error.advice.choices ?? [];
    const text = `Close it before restoring over it.${claimFile ? ` If it is not running, delete ${claimFile}.` : ''}`;
    throw new VarveError('Locked', error.problem, { advice: { ...error.advice, text } });
  }
}

function excludeReaders(fs: FileSystem, target: string): FileLock {
  const refusal = `${target} is open for reading. Close every handle before restoring over it.`;
  return claim(fs, join(target, READER_LOCK), refusal);
}

function claim(fs: FileSystem, path: string, refusal: string): FileLock {
  const lock = fs.openLock(path, 'create');
  if (lock.tryAcquire('exclusive')) return lock;
  lock.close();
  throw new VarveError('Locked', refusal);
}

/** Removes all that it can, and then throws the first failure. */
function removeContents(fs: FileSystem, directory: string): void {
  const failures: unknown[] = [];
  for (const name of fs.list(directory)) {
    const path = join(directory, name);
    try {
      if (fs.kind(path) === 'directory') removeTree(fs, path);
      else fs.remove(path);
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
}

function removeTree(fs: FileSystem, directory: string): void {
  removeContents(fs, directory);
  fs.removeDirectory(directory);
}

/** What stays only wastes space, until the next restore to the same path. */
function tryToRemove(remove: () => void): boolean {
  try {
    remove();
    return true;
  } catch {
    return false;
  }
}
