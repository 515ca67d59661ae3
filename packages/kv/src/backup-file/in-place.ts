import { basename } from 'node:path';
import { VarveError } from '../errors.js';
import type { FileSystem } from '../fs/file-system.js';
import type { Settings } from '../options.js';
import { BackupReader } from './reader.js';

/** Settings that show a full backup as a read-only directory, and the backup for the caller to close. */
export function openInPlace(settings: Settings): { settings: Settings; backup: BackupReader } {
  const path = settings.directory;
  const backup = new BackupReader(settings.fs, path, settings);
  if (backup.point.since !== null) {
    backup.close();
    throw new VarveError('InvalidArgument', `${path} is an incremental backup, which holds only changes.`, {
      advice: { action: 'restoreChain', text: 'Pass it to Database.restore, after the backups that it follows.' },
    });
  }
  const { keyring } = backup;
  return { settings: { ...settings, fs: mountBackup(backup), keyring, readOnly: true, shared: false }, backup };
}

/** A file system in which the backup's path is a directory of its parts. */
export function mountBackup(backup: BackupReader): FileSystem {
  const { path } = backup;
  const refuse = (): never => {
    throw writeToBackup(path);
  };
  return {
    kind: (name) => (name === path ? 'directory' : backup.parts.has(basename(name)) ? 'file' : undefined),
    list: () => [...backup.parts.keys()],
    open(name) {
      if (!backup.parts.has(basename(name))) throw Object.assign(new Error(`${name} is missing`), { code: 'ENOENT' });
      return {
        ...backup.part(basename(name)),
        identify: () => name,
        close() {},
        write: refuse,
        truncate: refuse,
        sync: refuse,
        syncAsync: refuse,
      };
    },
    identify: (name) => name,
    openLock: refuse,
    openDirectory: refuse,
    makeDirectory: refuse,
    removeDirectory: refuse,
    rename: refuse,
    remove: refuse,
    syncDirectory: refuse,
  };
}

export function writeToBackup(path: string): VarveError {
  return new VarveError('ReadOnly', `${path} is a backup.`, {
    advice: { action: 'restore', text: 'To write, restore it first: Database.restore(file, newPath).' },
  });
}
