import { Keyring } from '../encryption/keyring.js';
import { corruption, storageError } from '../errors.js';
import { fileNumbers, tablePath } from '../fs/file-names.js';
import { Health } from '../health.js';
import type { Settings } from '../options.js';
import { withCurrentManifest } from '../version/manifest.js';
import { Tree } from '../version/tree.js';
import { noteSource } from '../wal/archive.js';
import { Journal } from '../wal/journal.js';
import { CommitLock } from './commit-lock.js';
import { createDatabase, holdsDatabase, looksEncrypted, notADatabase } from './create.js';
import { keepSpareKey, unlockDirectory } from './keys.js';
import { Lease } from './lease.js';
import { removeOrphanTables, retireLogs } from './tidy.js';

/** A database that has been locked and recovered. */
export interface OpenDirectory {
  /** With a file system that reaches this database only. */
  settings: Settings;
  lease: Lease;
  tree: Tree;
  journal: Journal;
  health: Health;
  /** Only a shared writer has one. */
  commitLock: CommitLock | undefined;
  nextTableNumber: number;
  /** Closes every file and lock. Async commits that are not yet durable are told `error`. */
  release(error: Error): void;
}

export function openDirectory(requested: Settings): OpenDirectory {
  const lease = new Lease(requested);
  const settings = { ...requested, fs: lease.fs };
  const { fs, directory, readOnly, shared, encryptionKey, entropy } = settings;
  const health = new Health(settings.onError);
  let commitLock: CommitLock | undefined;
  let tree: Tree | undefined;
  let journal: Journal | undefined;
  const release = (error: Error): void => {
    journal?.close(error);
    tree?.close();
    commitLock?.close();
    lease.close();
  };
  try {
    const exists = holdsDatabase(fs, directory);
    // Before any lock is taken, so that a wrong key changes no file.
    if (exists) unlock(settings);
    if (readOnly) {
      if (!exists) throw notADatabase(directory, 'is missing or empty', 'Check the path: readOnly creates nothing.');
      lease.take();
    } else {
      if (!exists) fs.makeDirectory(directory);
      lease.take();
      commitLock = shared ? new CommitLock(settings) : undefined;
      commitLock?.acquire();
      if (!exists && !holdsDatabase(fs, directory)) {
        if (encryptionKey !== undefined) settings.keyring = Keyring.create(encryptionKey, entropy);
        createDatabase(settings);
      } else {
        // The last writer may have died between renaming a manifest and syncing that, and we are about to build on it.
        fs.syncDirectory(directory, 'open-directory');
        // While we waited, another may have created the database, restored over it or changed its key.
        if (!exists || encryptionKey !== undefined) unlock(settings);
      }
    }
    settings.encryptionKey = undefined;
    tree = withCurrentManifest(settings, (manifest) => new Tree(settings, manifest));
    if (!tree.hasPeers) checkTablesExist(settings, tree);
    journal = new Journal(settings, tree, health);
    journal.recover();
    if (!readOnly) noteOpening(settings, tree, health);
    if (shared) journal.releaseLog();
    commitLock?.release();
    const nextTableNumber = tree.hasPeers ? 0 : tidy(settings, tree, health);
    return { settings, lease, tree, journal, health, commitLock, nextTableNumber, release };
  } catch (cause) {
    const error = storageError(`open ${directory}`, cause);
    release(error);
    throw error;
  }
}

function unlock(settings: Settings): void {
  const { fs, directory, encryptionKey, keyring } = settings;
  const needsKey = encryptionKey !== undefined || (!keyring && looksEncrypted(fs, directory));
  if (needsKey) settings.keyring = unlockDirectory(settings);
}

function checkTablesExist({ fs, directory }: Settings, tree: Tree): void {
  const present = new Set(fileNumbers(fs.list(directory), 'table'));
  const missing = tree.manifest.levels.flat().find(({ number }) => !present.has(number));
  if (missing) throw corruption(tablePath(directory, missing.number), 0, 'the file is missing');
}

function noteOpening(settings: Settings, { manifest }: Tree, health: Health): void {
  if (manifest.keySlot) keepSpareKey(settings, manifest.keySlot);
  try {
    noteSource(settings, manifest.databaseId, { logNumber: manifest.logNumber, isClosed: false });
  } catch (error) {
    health.note(storageError(`write to the archive ${settings.archiveDir}`, error));
  }
}

function tidy(settings: Settings, { manifest }: Tree, health: Health): number {
  const nextTableNumber = removeOrphanTables(settings, manifest);
  try {
    retireLogs(settings, manifest);
  } catch (error) {
    health.note(storageError(`archive a log of ${settings.directory}`, error));
  }
  return nextTableNumber;
}
