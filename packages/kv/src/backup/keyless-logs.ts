// A restore may replace an encrypted database whose key is lost. Its logs show where they end without that key.
import { join } from 'node:path';
import { ENVELOPE_BYTES } from '../bytes/envelope.js';
import { Region } from '../bytes/region.js';
import { NONCE_BYTES, TAG_BYTES } from '../encryption/primitives.js';
import { RECORD_HEADER_BYTES } from '../format.js';
import { MANIFEST, fileNumbers, logPath } from '../fs/file-names.js';
import type { FileSystem } from '../fs/file-system.js';
import { readAt, withFile } from '../fs/io.js';
import { DATABASE_ID_BYTES } from '../version/manifest.js';
import { LOG_HEADER_BYTES } from '../wal/log-file.js';
import { claimedLength, isWholeRecord, recordMark } from '../wal/record.js';

/** The number of the log that the encrypted database in `directory` would start next. */
export function nextEncryptedLog(fs: FileSystem, directory: string): number {
  const read = (path: string, at: number, length?: number): Buffer =>
    withFile(fs, path, 'read', (file) => readAt(file, at, length ?? file.size()));
  // In the manifest, the id follows its length.
  const id = read(join(directory, MANIFEST), ENVELOPE_BYTES + 1, DATABASE_ID_BYTES);
  const numbers = fileNumbers(fs.list(directory), 'wal');
  const own = numbers.filter((number) => read(logPath(directory, number), ENVELOPE_BYTES, id.length).equals(id));
  const last = own.at(-1) ?? numbers.at(-1) ?? 0;
  // A log is created before the one before it is ended, and a crash can come between the two.
  const isUnused = own.includes(last - 1) && read(logPath(directory, last), LOG_HEADER_BYTES, 1).length === 0;
  return isUnused && !isEnded(new Region(read(logPath(directory, last - 1), 0))) ? last : last + 1;
}

function isEnded(log: Region): boolean {
  const sizeBytes = log.bytes.length;
  for (let at = LOG_HEADER_BYTES, length; at + RECORD_HEADER_BYTES <= sizeBytes; at += length) {
    const mark = recordMark(log.view.getInt32(LOG_HEADER_BYTES - 4, true), at);
    length = claimedLength(log, at, mark);
    if (length < RECORD_HEADER_BYTES || at + length > sizeBytes || !isWholeRecord(log, at, length, mark)) break;
    if (length === RECORD_HEADER_BYTES + NONCE_BYTES + TAG_BYTES) return true;
  }
  return false;
}
