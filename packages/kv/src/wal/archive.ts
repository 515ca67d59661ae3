import { dirname, join } from 'node:path';
import { isEncryptedEnvelope, openEnvelope, sealEnvelope } from '../bytes/envelope.js';
import type { Keyring } from '../encryption/keyring.js';
import { VarveError, forgery } from '../errors.js';
import { ENCRYPTED_VERSION } from '../format.js';
import { logPath, numberedName } from '../fs/file-names.js';
import type { File, FileSystem } from '../fs/file-system.js';
import { copyFile, discard, openIfPresent, readAt, withFile, writeFully } from '../fs/io.js';
import { syncParents } from '../fs/sync-parents.js';
import type { Settings } from '../options.js';

const SOURCE_MAGIC = 'VARVESRC';
const COMPARED_BYTES = 1024 * 1024;

/** What an archive knows of its database, as of when a writer last opened or closed it. */
export interface ArchiveSource {
  /** Where the logs are that have not been archived. */
  directory: string;
  /** Every log before this one was finished. */
  logNumber: number;
  /** Whether the only writer has closed, and left that log empty. */
  isClosed: boolean;
}

/** With the database's id in the name, several databases can share an archive, a restored one with its source too. */
export function archivedLogPath(archiveDir: string, databaseId: string, number: number): string {
  return join(archiveDir, `${databaseId}-${numberedName('wal', number)}`);
}

/** Copies a finished log into the archive, durably. Never replaces a different one. */
export function archiveLog(
  fs: FileSystem,
  directory: string,
  archiveDir: string,
  databaseId: string,
  number: number,
): void {
  const path = archivedLogPath(archiveDir, databaseId, number);
  // Windows goes on listing a log that was archived and removed, for as long as a follower has it open.
  const log = openIfPresent(fs, logPath(directory, number), 'read');
  if (!log) return;
  try {
    if (fs.kind(path) === 'file' && !withFile(fs, path, 'read', (archived) => startsWith(log, archived))) {
      throw new VarveError(
        'StorageError',
        `${path} holds other commits than that log of ${directory}: it is damaged, or comes from a copy of that ` +
          'directory. Move it away, or give each copy its own archiveDir.',
      );
    }
    storeDurably(fs, path, (copy) => copyFile(log, copy));
  } finally {
    log.close();
  }
}

/** Does nothing without an archive. A writer calls it before its first commit, holding the commit lock. */
export function noteSource(
  { fs, directory, archiveDir, keyring }: Settings,
  databaseId: string,
  state: Omit<ArchiveSource, 'directory'>,
): void {
  if (archiveDir === undefined) return;
  const text = Buffer.from(JSON.stringify({ directory, ...state }));
  const body = keyring?.seal('archive note', Buffer.from(databaseId, 'hex'), text) ?? text;
  const note = sealEnvelope(SOURCE_MAGIC, body, keyring && ENCRYPTED_VERSION);
  storeDurably(fs, sourcePath(archiveDir, databaseId), (file) => writeFully(file, note, note.length, 0));
}

export function readSource(
  fs: FileSystem,
  archiveDir: string,
  databaseId: string,
  keyring: Keyring | undefined,
): ArchiveSource | undefined {
  const path = sourcePath(archiveDir, databaseId);
  if (fs.kind(path) !== 'file') return undefined;
  const note = withFile(fs, path, 'read', (file) => readAt(file, 0, file.size()));
  const body = openEnvelope(SOURCE_MAGIC, note, path, 0);
  const id = Buffer.from(databaseId, 'hex');
  // A restored database has its source's data key, and may share its archive.
  const text = keyring ? id.equals(body.subarray(0, id.length)) && keyring.open('archive note', body, id.length) : body;
  if (!text || isEncryptedEnvelope(note) !== (keyring !== undefined)) throw forgery(path, 0, 'it');
  return JSON.parse(text.toString()) as ArchiveSource;
}

function sourcePath(archiveDir: string, databaseId: string): string {
  return join(archiveDir, `${databaseId}.source`);
}

/** Puts a whole file at `path`, or leaves what was there. */
export function storeDurably(fs: FileSystem, path: string, fill: (file: File) => void): void {
  const directory = dirname(path);
  const partialPath = `${path}.partial`;
  fs.makeDirectory(directory);
  syncParents(fs, directory, 'archive-parents');
  try {
    withFile(fs, partialPath, 'create', (file) => {
      fill(file);
      // Without this and the next, a crash could tear or lose the copy of a log after the original is removed.
      file.sync('archive');
    });
  } catch (error) {
    discard(fs, partialPath);
    throw error;
  }
  fs.rename(partialPath, path);
  fs.syncDirectory(directory, 'archive-directory');
}

function startsWith(file: File, start: File): boolean {
  const sizeBytes = start.size();
  for (let at = 0; at < sizeBytes; at += COMPARED_BYTES) {
    const length = Math.min(COMPARED_BYTES, sizeBytes - at);
    if (!readAt(file, at, length).equals(readAt(start, at, length))) return false;
  }
  return true;
}
