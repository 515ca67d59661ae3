import { Region } from '../bytes/region.js';
import { RECORD_HEADER_BYTES } from '../format.js';
import type { SyncPoint } from '../fs/file-system.js';
import { readAt, writeFully } from '../fs/io.js';
import { lacksSpace } from '../shortage.js';
import type { LogFile } from './log-file.js';
import { recordMark, sealEncryptedRecord, sealRecord } from './record.js';

const MAX_PREALLOCATION_BYTES = 256 * 1024;
/** Past this, writing zeros first costs more than the size update that it saves. */
const SMALL_RECORD_BYTES = 8 * 1024;
const REWRITE_CHUNK_BYTES = 1024 * 1024;

let zeros: Buffer | undefined;

/** Appends the first `length` bytes of `record`, whose header it fills in, with one write. */
export function appendRecord(log: LogFile, record: Region, length: number, operations: number, timeMs: number): void {
  const sequence = log.sequence + operations;
  const { cipher, endBytes: offset } = log;
  const mark = recordMark(log.salt, offset);
  const header = { sequence, timeMs, syncedBytes: log.syncedBytes };
  const encrypted = cipher && sealEncryptedRecord(record, length, { mark, offset, cipher }, header);
  if (!encrypted) sealRecord(record, length, mark, header);
  const storedBytes = encrypted?.length ?? length;
  writeFully(log.file, encrypted ?? record.bytes, storedBytes, offset);
  log.lastRecordAt = offset;
  log.endBytes += storedBytes;
  log.sequence = sequence;
}

/** Appends the empty record that says that the next log exists and this one is complete. */
export function endLog(log: LogFile, timeMs: number): void {
  appendRecord(log, Region.allocate(RECORD_HEADER_BYTES), RECORD_HEADER_BYTES, 0, timeMs);
  // Without this, a crash could keep commits of the next log and lose earlier ones of this.
  syncLog(log, 'log-end');
}

export function syncLog(log: LogFile, point: SyncPoint): void {
  if (log.syncedBytes >= log.endBytes) return;
  log.file.sync(point);
  log.syncedBytes = log.endBytes;
}

/** Fills the file with zeros ahead of a small record, since a sync that changes no file size is faster. */
export function preallocate(log: LogFile, plainBytes: number): void {
  const recordBytes = plainBytes + (log.cipher?.overheadBytes ?? 0);
  if (recordBytes > SMALL_RECORD_BYTES || log.endBytes + recordBytes <= log.allocatedBytes) return;
  const length = Math.min(MAX_PREALLOCATION_BYTES, log.endBytes + recordBytes);
  zeros ??= Buffer.alloc(MAX_PREALLOCATION_BYTES);
  try {
    writeFully(log.file, zeros, length, log.endBytes);
  } catch (error) {
    // The record may fit all the same.
    if (!lacksSpace(error)) throw error;
  }
  log.allocatedBytes = log.endBytes + length;
}

export function cutTail(log: LogFile): boolean {
  log.allocatedBytes = log.endBytes;
  if (log.file.size() <= log.endBytes) return false;
  log.file.truncate(log.endBytes);
  return true;
}

/**
 * Writes the records that are not known to be durable again. After a failed sync the kernel may serve pages that it
 * will never write, and a descriptor that was opened since does not hear of it.
 */
export function rewriteUnsynced(log: LogFile): void {
  for (let at = log.syncedBytes; at < log.endBytes; at += REWRITE_CHUNK_BYTES) {
    const chunk = readAt(log.file, at, Math.min(REWRITE_CHUNK_BYTES, log.endBytes - at));
    writeFully(log.file, chunk, chunk.length, at);
  }
}

/** Makes what another handle left in the log durable, and nothing beyond it. */
export function recoverLog(log: LogFile, point: SyncPoint): void {
  if (!cutTail(log) && log.syncedBytes >= log.endBytes) return;
  rewriteUnsynced(log);
  // Without this, a crash could undo what was read, or bring back a record of the tail behind a new one.
  log.file.sync(point);
  log.syncedBytes = log.endBytes;
}
