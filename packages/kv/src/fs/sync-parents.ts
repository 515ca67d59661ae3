import { dirname } from 'node:path';
import { codeOf } from '../errors.js';
import type { BackupSyncPoint, FileSystem, SyncPoint } from './file-system.js';

/** Without this, a crash could take a new directory, and all that was synced inside it. */
export function syncParents(fs: FileSystem, directory: string, point: SyncPoint | BackupSyncPoint): void {
  for (let child = directory; dirname(child) !== child; child = dirname(child)) {
    try {
      fs.syncDirectory(dirname(child), point);
    } catch (error) {
      // We cannot have created anything in a directory that is closed to us.
      if (['EACCES', 'EPERM', 'EROFS'].includes(codeOf(error) ?? '')) return;
      throw error;
    }
  }
}
