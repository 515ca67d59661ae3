import { DELETE_RANGE, OperationReader } from '../batch/operations.js';
import { EMPTY_REGION, Region } from '../bytes/region.js';
import { corruption, forgery } from '../errors.js';
import { RECORD_HEADER_BYTES } from '../format.js';
import { MAX_COMMIT_BYTES, MAX_KEY_BYTES } from '../limits.js';
import type { LogFile } from './log-file.js';
import { claimedLength, endRecordBytes, isWholeRecord, openRecord, recordMark } from './record.js';
import type { LogRecord } from './record.js';

const FIRST_READ_BYTES = 512;
const MAX_READ_BYTES = 256 * 1024;
const FORGED = 'forged';

/** Reads a log from its `endBytes`, which it moves, also while another process appends. */
export class LogReader {
  readonly #log: LogFile;
  #window = EMPTY_REGION;
  #windowOffset = 0;
  #windowBytes = 0;
  #readBytes = FIRST_READ_BYTES;
  /** Whether `next` last stopped at bytes that are neither zeros nor the end of the file. */
  isTorn = false;

  constructor(log: LogFile) {
    this.#log = log;
  }

  /** Undefined where the valid records end. A later call looks again. */
  next(): LogRecord | undefined {
    const log = this.#log;
    const record = this.#recordAt(log.endBytes);
    // No crash leaves a record whose checksum holds and whose tag does not.
    if (record === FORGED) throw forgery(log.path, log.endBytes, 'a commit');
    if (!record) {
      const at = log.endBytes - this.#windowOffset;
      const end = Math.min(at + RECORD_HEADER_BYTES, this.#windowBytes);
      this.isTorn = false;
      for (let i = at; i < end; i++) this.isTorn ||= this.#window.bytes[i] !== 0;
      this.#forgetWindow();
      return undefined;
    }
    record.operationCount = this.#countOperations(record);
    if (record.sequence !== log.sequence + record.operationCount) {
      throw corruption(log.path, log.endBytes, 'a record is out of sequence');
    }
    log.syncedBytes = Math.max(log.syncedBytes, Math.min(record.syncedBytes, log.endBytes));
    log.lastRecordAt = log.endBytes;
    log.endBytes += record.length;
    log.sequence = record.sequence;
    return record;
  }

  /** Whether a record beyond `endBytes` says that the bytes at `endBytes` had been made durable. */
  findsProofOfLoss(): boolean {
    return this.#findBeyond((record) => record.syncedBytes > this.#log.endBytes) !== undefined;
  }

  /** For repair: moves to the next record beyond a hole, if there is one. */
  skipDamage(): boolean {
    const found = this.#findBeyond(() => true);
    if (!found) return false;
    this.#log.sequence = found.record.sequence - this.#countOperations(found.record);
    this.#log.endBytes = found.offset;
    return true;
  }

  #findBeyond(accepts: (record: LogRecord) => boolean): { record: LogRecord; offset: number } | undefined {
    const log = this.#log;
    try {
      for (let offset = log.endBytes + 1; this.#load(offset, RECORD_HEADER_BYTES); offset++) {
        if (claimedLength(this.#window, offset - this.#windowOffset, recordMark(log.salt, offset)) === 0) continue;
        const record = this.#recordAt(offset);
        if (record && record !== FORGED && accepts(record)) return { record, offset };
      }
      return undefined;
    } finally {
      this.#forgetWindow();
    }
  }

  #recordAt(offset: number): LogRecord | typeof FORGED | undefined {
    if (!this.#load(offset, RECORD_HEADER_BYTES)) return undefined;
    const mark = recordMark(this.#log.salt, offset);
    const length = claimedLength(this.#window, offset - this.#windowOffset, mark);
    const leastBytes = endRecordBytes(this.#log.cipher);
    if (length < leastBytes || length > MAX_COMMIT_BYTES + leastBytes) return undefined;
    // The length is not checked yet, and must not decide an allocation.
    if (length > MAX_READ_BYTES && offset + length > this.#log.file.size()) return undefined;
    if (!this.#load(offset, length)) return undefined;
    const start = offset - this.#windowOffset;
    if (!isWholeRecord(this.#window, start, length, mark)) return undefined;
    return openRecord(this.#window, start, length, offset, this.#log.cipher) ?? FORGED;
  }

  #countOperations(record: LogRecord): number {
    let count = 0;
    try {
      for (const operations = operationsOf(record); operations.next(); count++) {
        if (operations.kind > DELETE_RANGE || operations.keyLength > MAX_KEY_BYTES + 1) throw new RangeError('no kind');
      }
    } catch (error) {
      throw corruption(this.#log.path, this.#log.endBytes, 'a record is malformed', error);
    }
    return count;
  }

  /** Brings a stretch of the file into the window. False if the file ends first. */
  #load(offset: number, length: number): boolean {
    if (offset >= this.#windowOffset && offset + length <= this.#windowOffset + this.#windowBytes) return true;
    const wantedBytes = Math.max(length, this.#readBytes);
    this.#readBytes = Math.min(this.#readBytes * 4, MAX_READ_BYTES);
    if (this.#window.bytes.length < wantedBytes) this.#window = Region.allocate(wantedBytes);
    this.#windowOffset = offset;
    this.#windowBytes = 0;
    this.#windowBytes = this.#log.file.read(this.#window.bytes, 0, wantedBytes, offset);
    return this.#windowBytes >= length;
  }

  /** What lies past the valid records can change. */
  #forgetWindow(): void {
    this.#windowBytes = 0;
    this.#readBytes = FIRST_READ_BYTES;
    if (this.#window.bytes.length > MAX_READ_BYTES) this.#window = EMPTY_REGION;
  }
}

export function operationsOf({ region, start, end }: LogRecord): OperationReader {
  return new OperationReader(region, start, end);
}
