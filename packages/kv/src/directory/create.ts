import { join } from 'node:path';
import { ENVELOPE_BYTES, isEncryptedEnvelope } from '../bytes/envelope.js';
import { VarveError, corruption } from '../errors.js';
import {
  MANIFEST,
  NEW_MANIFEST,
  RESERVE,
  SPARE_KEY,
  STAGING,
  fileNumbers,
  isLockName,
  logPath,
  numberedName,
} from '../fs/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import { openIfPresent, readAt, withFile } from '../fs/io.js';
import { syncParents } from '../fs/sync-parents.js';
import type { Settings } from '../options.js';
import { MANIFEST_MAGIC, emptyManifest, writeManifest } from '../version/manifest.js';
import type { Manifest } from '../version/manifest.js';
import { LOG_HEADER_BYTES, createLog } from '../wal/log-file.js';
import { keepSpareKey } from './keys.js';

/** What version control, file managers, file systems and sync clients leave in a directory that is thought empty. */
const STRAYS = [
  /^\.(git|hg)?keep(me)?$|^\.(git|hg|docker|npm)ignore$|^\.gitattributes$|^\.(empty|placeholder)$/,
  /^\.(DS_Store|localized|fseventsd|Spotlight-V100|Trashes|TemporaryItems|metadata_never_index)$|^\._|^Icon\r$/,
  /^(Thumbs\.db|desktop\.ini|\$RECYCLE\.BIN|System Volume Information)$/i,
  /^(lost\+found|\.directory|\.Trash-\d+|\.snapshots?|\.zfs|@eaDir|CACHEDIR\.TAG|\.nobackup)$/,
  /^\.(stfolder|stignore|dropbox|dropbox\.attr|nosync)$/,
];

/**
 * Whether `directory` holds a database. False if one may be created there; throws if it holds anything else.
 * Changes nothing.
 */
export function holdsDatabase(fs: FileSystem, directory: string): boolean {
  const kind = fs.kind(directory);
  if (kind === undefined) return false;
  if (kind === 'file') throw notADatabase(directory, 'is a file, and a database is a directory');
  const names = fs.list(directory);
  const manifestPath = join(directory, MANIFEST);
  const logs = fileNumbers(names, 'wal');
  const hasTables = fileNumbers(names, 'table').length > 0;
  if (names.includes(MANIFEST) && (logs.length > 0 || hasTables || hasMagic(fs, manifestPath))) return true;

  const hasData = hasTables || logs.some((log) => log > 1 || sizeOf(fs, logPath(directory, log)) > LOG_HEADER_BYTES);
  // Another process may have just finished creating it.
  if (hasData && fs.kind(manifestPath) !== undefined) return true;
  if (hasData) throw corruption(manifestPath, 0, 'the file is missing');

  const leftByCreation = [NEW_MANIFEST, RESERVE, SPARE_KEY, STAGING, numberedName('wal', 1)];
  const isStray = (name: string): boolean => STRAYS.some((stray) => stray.test(name));
  const foreign = names.find((name) => !isLockName(name) && !leftByCreation.includes(name) && !isStray(name));
  if (foreign !== undefined) throw notADatabase(directory, `holds other files, such as ${JSON.stringify(foreign)}`);
  return false;
}

/** Makes `directory` a database, with the tables that `manifest` names, which must be there and synced. */
export function createDatabase(
  site: Pick<Settings, 'fs' | 'directory' | 'random' | 'keyring'>,
  manifest: Manifest = emptyManifest(site.random),
): void {
  const { fs, directory, keyring } = site;
  syncParents(fs, directory, 'database-parents');
  createLog(site, manifest.databaseId, manifest.logNumber, manifest.flushedSequence).file.close();
  writeManifest(fs, directory, { ...manifest, keySlot: keyring?.slot }, keyring);
  if (keyring) keepSpareKey(site, keyring.slot);
}

/** Whether the manifest says so. Damage to it is left for its reader to find. */
export function looksEncrypted(fs: FileSystem, directory: string): boolean {
  const file = openIfPresent(fs, join(directory, MANIFEST), 'read');
  try {
    return file !== undefined && isEncryptedEnvelope(readAt(file, 0, ENVELOPE_BYTES));
  } finally {
    file?.close();
  }
}

function hasMagic(fs: FileSystem, path: string): boolean {
  if (fs.kind(path) !== 'file') return false;
  return withFile(fs, path, 'read', (file) => readAt(file, 0, 8).toString('latin1')) === MANIFEST_MAGIC;
}

function sizeOf(fs: FileSystem, path: string): number {
  return withFile(fs, path, 'read', (file) => file.size());
}

export function notADatabase(directory: string, reason: string, text = 'Check the path.'): VarveError {
  return new VarveError('InvalidArgument', `${directory} is not a VarveDB database: it ${reason}.`, {
    advice: { action: 'checkPath', text },
  });
}
