import { join } from 'node:path';
import { syncParents } from '../directory/create.js';
import { logPath, numberedName } from '../directory/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import { copyFile, withFile } from '../fs/io.js';

/** With the database's id in the name, several databases can share an archive, a restored one with its source too. */
export function archivedLogPath(archiveDir: string, databaseId: string, number: number): string {
  return join(archiveDir, `${databaseId}-${numberedName('wal', number)}`);
}

/** Copies a finished log into the archive, durably. */
export function archiveLog(
  fs: FileSystem,
  directory: string,
  archiveDir: string,
  databaseId: string,
  number: number,
): void {
  fs.makeDirectory(archiveDir);
  syncParents(fs, archiveDir, 'archive-parents');
  const path = archivedLogPath(archiveDir, databaseId, number);
  const partialPath = `${path}.partial`;
  withFile(fs, logPath(directory, number), 'read', (source) =>
    withFile(fs, partialPath, 'create', (copy) => {
      copyFile(source, copy);
      // Without this and the next, a crash could tear or lose the copy after the original is removed.
      copy.sync('archive');
    }),
  );
  fs.rename(partialPath, path);
  fs.syncDirectory(archiveDir, 'archive-directory');
}
