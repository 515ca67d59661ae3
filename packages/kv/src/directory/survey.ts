import type { Keyring } from '../encryption/keyring.js';
import { codeOf, isForgery } from '../errors.js';
import { Displaced } from '../fs/confined.js';
import { fileNumbers, logPath } from '../fs/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import type { TableMeta } from '../table/meta.js';
import { readManifest } from '../version/manifest.js';
import type { Manifest } from '../version/manifest.js';

interface Site {
  fs: FileSystem;
  directory: string;
  keyring: Keyring | undefined;
}

/** How a directory compares with what a handle knows of its database. */
export interface Survey {
  /** Undefined if it is missing, damaged, or older than the handle's. */
  manifest: Manifest | undefined;
  /** Of that manifest, or else of the handle's. */
  missingTables: TableMeta[];
  missingLogs: string[];
}

/** The manifest on the disk, if it is `known` or a later one. Throws if it is another database's. */
export function readOwnManifest(
  { fs, directory, keyring }: Site,
  known: Pick<Manifest, 'databaseId' | 'generation'>,
): Manifest | undefined {
  let manifest: Manifest | undefined;
  try {
    manifest = readManifest(fs, directory, keyring);
  } catch (error) {
    if (codeOf(error) !== 'Corruption') throw error;
    // A whole manifest under another key is not damage to be mended.
    if (!isForgery(error)) return undefined;
  }
  if (manifest?.databaseId !== known.databaseId) throw new Displaced(`Another database was copied into ${directory}`);
  return manifest.generation >= known.generation ? manifest : undefined;
}

/** `lastLogNumber` is the log that the handle is at. A maintainer may be at work meanwhile. */
export function survey(site: Site, known: Manifest, lastLogNumber: number): Survey {
  for (let manifest = readOwnManifest(site, known); ;) {
    const names = site.fs.list(site.directory);
    const { levels, logNumber } = manifest ?? known;
    const tables = new Set(fileNumbers(names, 'table'));
    const logs = new Set(fileNumbers(names, 'wal'));
    const missingTables = levels.flat().filter(({ number }) => !tables.has(number));
    const missingLogs: string[] = [];
    for (let number = logNumber; number <= lastLogNumber; number++) {
      if (!logs.has(number)) missingLogs.push(logPath(site.directory, number));
    }
    const found = { manifest, missingTables, missingLogs };
    if (missingTables.length + missingLogs.length === 0) return found;
    manifest = readOwnManifest(site, known);
    if (manifest?.generation === found.manifest?.generation) return found;
  }
}
