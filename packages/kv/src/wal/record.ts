import { checksum } from '../bytes/checksum.js';
import { EMPTY_REGION, Region } from '../bytes/region.js';
import type { RecordCipher } from '../encryption/record-cipher.js';
import { RECORD_HEADER_BYTES } from '../format.js';

// A record's header: see docs/format.md. Its frame comes first, and is never encrypted, so that a torn record, whose
// checksum fails, is told from an altered one, whose tag does.
const MARK_AT = 0;
const CHECKSUM_AT = 4;
const LENGTH_AT = 8;
const BODY_AT = 12;
// These count from the start of the body.
const SEQUENCE_AT = 0;
const TIME_AT = 8;
const SYNCED_AT = 16;
const OPERATIONS_AT = RECORD_HEADER_BYTES - BODY_AT;

const MAX_SPARE_BYTES = 2 * 1024 * 1024;
/** Where each log's records are encrypted. Fresh memory would cost more than the cipher does. */
const spares = new WeakMap<RecordCipher, Region>();

export interface RecordHeader {
  /** The sequence number of the last operation in the log up to and including this record. */
  sequence: number;
  timeMs: number;
  /** How much of the log was known to be durable before this record was written. */
  syncedBytes: number;
}

/** A record, borrowed from its reader until that next moves. It has no operations if it ends the log. */
export interface LogRecord extends RecordHeader {
  /** The operations lie here, from `start` to `end`. */
  region: Region;
  start: number;
  end: number;
  /** How many bytes it takes up in the file. */
  length: number;
  operationCount: number;
}

/** The first word of a record that starts at `offset`. It lets a reader find records beyond a hole. */
export function recordMark(salt: number, offset: number): number {
  return (salt + offset) | 1;
}

/** Fills in the header of the record in the first `length` bytes of `record`. */
export function sealRecord(record: Region, length: number, mark: number, header: RecordHeader): void {
  writeFields(record, header);
  writeFrame(record, length, mark);
}

/** Gives the encrypted form of that record, for `offset` in its log, borrowed until the log's next. Its operations stay. */
export function sealEncryptedRecord(
  record: Region,
  length: number,
  { mark, offset, cipher }: { mark: number; offset: number; cipher: RecordCipher },
  header: RecordHeader,
): Buffer {
  const storedBytes = length + cipher.overheadBytes;
  let stored = spares.get(cipher) ?? EMPTY_REGION;
  if (stored.bytes.length < storedBytes) {
    stored = stored.grown(storedBytes, 0);
    if (stored.bytes.length <= MAX_SPARE_BYTES) spares.set(cipher, stored);
  }
  writeFields(record, header);
  cipher.seal(record.bytes.subarray(BODY_AT, length), stored.bytes, BODY_AT, offset);
  writeFrame(stored, storedBytes, mark);
  return stored.bytes.subarray(0, storedBytes);
}

function writeFields({ view }: Region, header: RecordHeader): void {
  view.setFloat64(BODY_AT + SEQUENCE_AT, header.sequence, true);
  view.setFloat64(BODY_AT + TIME_AT, header.timeMs, true);
  view.setFloat64(BODY_AT + SYNCED_AT, header.syncedBytes, true);
}

function writeFrame(record: Region, length: number, mark: number): void {
  const { view } = record;
  view.setInt32(MARK_AT, mark, true);
  view.setUint32(LENGTH_AT, length, true);
  view.setUint32(CHECKSUM_AT, checksum(record, LENGTH_AT, length, mark), true);
}

/** The length that the header at `at` claims, or 0 if it does not carry `mark`. */
export function claimedLength({ view }: Region, at: number, mark: number): number {
  return view.getInt32(at + MARK_AT, true) === mark ? view.getUint32(at + LENGTH_AT, true) : 0;
}

/** Whether the checksum of the record at `at` holds. */
export function isWholeRecord(source: Region, at: number, length: number, mark: number): boolean {
  return source.view.getUint32(at + CHECKSUM_AT, true) === checksum(source, at + LENGTH_AT, at + length, mark);
}

/** Reads a whole record that lay at `offset` in its log, but does not count its operations. Undefined if it is forged. */
export function openRecord(
  source: Region,
  at: number,
  length: number,
  offset: number,
  cipher: RecordCipher | undefined,
): LogRecord | undefined {
  if (!cipher) return recordOf(source, at + BODY_AT, at + length, length);
  const body = cipher.open(source.bytes, at + BODY_AT, at + length, offset);
  return body && recordOf(new Region(body), 0, body.length, length);
}

function recordOf(region: Region, bodyAt: number, end: number, length: number): LogRecord {
  const { view } = region;
  return {
    sequence: view.getFloat64(bodyAt + SEQUENCE_AT, true),
    timeMs: view.getFloat64(bodyAt + TIME_AT, true),
    syncedBytes: view.getFloat64(bodyAt + SYNCED_AT, true),
    region,
    start: bodyAt + OPERATIONS_AT,
    end,
    length,
    operationCount: 0,
  };
}

/** The length of a record without operations. */
export function endRecordBytes(cipher: RecordCipher | undefined): number {
  return RECORD_HEADER_BYTES + (cipher?.overheadBytes ?? 0);
}
