import { checksum } from '../bytes/checksum.js';
import type { Region } from '../bytes/region.js';

// A record's header: see docs/format.md.
const MARK_AT = 0;
const CHECKSUM_AT = 4;
const LENGTH_AT = 8;
const SEQUENCE_AT = 12;
const TIME_AT = 20;
const SYNCED_AT = 28;

export interface RecordHeader {
  /** The sequence number of the last operation in the log up to and including this record. */
  sequence: number;
  timeMs: number;
  /** How much of the log was known to be durable before this record was written. */
  syncedBytes: number;
}

/** The first word of a record that starts at `offset`. It lets a reader find records beyond a hole. */
export function recordMark(salt: number, offset: number): number {
  return (salt + offset) | 1;
}

/** Fills in the header of the record in the first `length` bytes of `record`. */
export function sealRecord(record: Region, length: number, mark: number, header: RecordHeader): void {
  const { view } = record;
  view.setInt32(MARK_AT, mark, true);
  view.setUint32(LENGTH_AT, length, true);
  view.setFloat64(SEQUENCE_AT, header.sequence, true);
  view.setFloat64(TIME_AT, header.timeMs, true);
  view.setFloat64(SYNCED_AT, header.syncedBytes, true);
  view.setUint32(CHECKSUM_AT, checksum(record, LENGTH_AT, length, mark), true);
}

/** The length that the header at `at` claims, or 0 if it does not carry `mark`. */
export function claimedLength({ view }: Region, at: number, mark: number): number {
  return view.getInt32(at + MARK_AT, true) === mark ? view.getUint32(at + LENGTH_AT, true) : 0;
}

/** The header of the record at `at`, if its checksum holds. */
export function openRecord(source: Region, at: number, length: number, mark: number): RecordHeader | undefined {
  const { view } = source;
  if (view.getUint32(at + CHECKSUM_AT, true) !== checksum(source, at + LENGTH_AT, at + length, mark)) return undefined;
  return {
    sequence: view.getFloat64(at + SEQUENCE_AT, true),
    timeMs: view.getFloat64(at + TIME_AT, true),
    syncedBytes: view.getFloat64(at + SYNCED_AT, true),
  };
}
