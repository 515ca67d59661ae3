import { fileNumbers, logPath, tablePath } from '../fs/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import { discard } from '../fs/io.js';
import type { Manifest } from '../version/manifest.js';
import { archiveLog } from '../wal/archive.js';

export interface Site {
  fs: FileSystem;
  directory: string;
  archiveDir: string | undefined;
}

/**
 * Removes the tables that `manifest` does not name, and returns a number past all that were seen.
 * The manifest must be durable, and no job may be running.
 */
export function removeOrphanTables({ fs, directory }: Site, manifest: Manifest): number {
  const live = new Set(manifest.levels.flat().map((table) => table.number));
  const present = fileNumbers(fs.list(directory), 'table');
  const orphans = present.filter((number) => !live.has(number));
  // A manifest that names a missing table may be an old copy, and the orphans all that is left of the data.
  if (present.length - orphans.length === live.size)
    for (const number of orphans) discard(fs, tablePath(directory, number));
  return Math.max(manifest.nextTableNumber, (present.at(-1) ?? 0) + 1);
}

/** Removes the logs that are in tables, oldest first. A log that cannot be archived stays, with those after it. */
export function retireLogs({ fs, directory, archiveDir }: Site, manifest: Manifest): void {
  for (const number of fileNumbers(fs.list(directory), 'wal')) {
    if (number >= manifest.logNumber) return;
    if (archiveDir !== undefined) archiveLog(fs, directory, archiveDir, manifest.databaseId, number);
    discard(fs, logPath(directory, number));
  }
}
