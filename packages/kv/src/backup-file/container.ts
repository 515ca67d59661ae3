import type { FileSystem } from '../fs/file-system.js';
import { readAt, withFile } from '../fs/io.js';

// A backup file: a header, named parts back to back, a description, and that description's length.
export const BACKUP_MAGIC = 'VARVEBAK';
/** The same layout, for a state that release 0.1.0 must refuse. That release restores a backup without looking inside. */
export const EXTENDED_BACKUP_VERSION = 2;
export const LENGTH_BYTES = 4;
export const CHUNK_BYTES: number = 1024 * 1024;

/** The state that a backup holds. */
export interface BackupPoint {
  databaseId: string;
  sequence: number;
  /** For an increment, the sequence number of the backup that it follows. */
  since: number | null;
  /** An increment records the checksum of all the keys and values that it must lead to. */
  stateChecksum: number | null;
  /** The log that the next commit went to, unless a later one was started first. */
  logNumber: number;
  createdAt: number;
  /** The upper layer's own words. */
  summary: unknown;
}

export interface Description extends BackupPoint {
  parts: [name: string, sizeBytes: number][];
  /** It covers all that comes before the description, chunk by chunk, each seeded with the last. */
  checksum: number;
  /** An encrypted backup has this hash of the same bytes too, in hexadecimal, since a checksum is easily forged. */
  sha256?: string;
}

export function isBackupFile(fs: FileSystem, path: string): boolean {
  if (fs.kind(path) !== 'file') return false;
  return withFile(fs, path, 'read', (file) => readAt(file, 0, 8).toString('latin1')) === BACKUP_MAGIC;
}
