import { Region } from '../bytes/region.js';
import { RECORD_HEADER_BYTES } from '../format.js';
import type { FileSystem } from '../fs/file-system.js';
import { readAt, withFile } from '../fs/io.js';
import { LOG_HEADER_BYTES } from './log-file.js';
import type { LogFile } from './log-file.js';
import { claimedLength, endRecordBytes, recordMark } from './record.js';

/**
 * What has become of an open log. `retired`: it was ended, so a peer may have removed it. `overwritten`: it is the
 * same file, and no longer holds the last record that this handle saw, as after `cp` onto it.
 */
export type Placement = 'in place' | 'retired' | 'missing' | 'replaced' | 'overwritten';

const header = Region.allocate(RECORD_HEADER_BYTES);

export function placementOf(fs: FileSystem, log: LogFile): Placement {
  const id = fs.identify(log.path);
  // Some file systems renumber a file as it is written, so a difference is looked at again.
  if (id !== undefined && (id === log.id || id === (log.id = log.file.identify()))) {
    return holdsLastRecord(log) ? 'in place' : 'overwritten';
  }
  if (isEnded(log)) return 'retired';
  return id === undefined ? 'missing' : 'replaced';
}

/** Has a follower read on in a copy that has replaced its log, since that is where the next writer appends. */
export function followReplacement(fs: FileSystem, log: LogFile): void {
  if (placementOf(fs, log) !== 'replaced') return;
  const start = log.lastRecordAt;
  const tail = readAt(log.file, start, Math.min(log.endBytes - start, LOG_HEADER_BYTES));
  if (!withFile(fs, log.path, 'read', (copy) => readAt(copy, start, tail.length).equals(tail))) return;
  const copy = fs.open(log.path, 'read');
  log.file.close();
  log.file = copy;
}

/** Whether a record follows the last that this handle knows of. */
export function hasGrown(log: LogFile): boolean {
  return recordLengthAt(log, log.endBytes) > 0;
}

function holdsLastRecord(log: LogFile): boolean {
  if (log.lastRecordAt > 0) return recordLengthAt(log, log.lastRecordAt) > 0;
  const salt = readAt(log.file, LOG_HEADER_BYTES - 4, 4);
  return salt.length === 4 && salt.readInt32LE() === log.salt;
}

function isEnded(log: LogFile): boolean {
  const length = endRecordBytes(log.cipher);
  const at = log.file.size() - length;
  return at >= LOG_HEADER_BYTES && recordLengthAt(log, at) === length;
}

function recordLengthAt({ file, salt }: LogFile, offset: number): number {
  const isWhole = file.read(header.bytes, 0, RECORD_HEADER_BYTES, offset) === RECORD_HEADER_BYTES;
  return isWhole ? claimedLength(header, 0, recordMark(salt, offset)) : 0;
}
