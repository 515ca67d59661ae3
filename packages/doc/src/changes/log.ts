// How a change log is stored: see docs/format-documents.md.
import {
  ByteReader,
  type ByteWriter,
  type Cursor,
  type Reader,
  type Region,
  type Transaction,
  type ValueSlice,
  VarveError,
  type Writer,
} from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { type DocumentId, readId } from '../codec/id.js';
import { keySpace } from '../codec/keys.js';
import type { DocumentChange } from '../write/changes.js';
import { addDifference, addStretch, readDifference } from './difference.js';
import type { Place } from './token.js';

/** What a log holds: the changes past `start`, up to and including `end`. The end is not stored, but is that of the last record. */
export interface Head {
  start: Place;
  end: Place;
  /** When the oldest of them was committed. It means nothing while there are none. */
  oldestMs: number;
}

/** The changes of one commit, or a part of them. Its place is that of its last change. */
export interface LogRecord extends Place {
  readonly firstPosition: number;
  readonly timeMs: number;
}

export interface LoggedChange extends Place {
  readonly id: DocumentId;
  readonly before: ValueSlice | undefined;
  readonly after: ValueSlice | undefined;
}

const NUMBER_BYTES = 6;
const HEAD_POSITION = 0;
const HEAD_BYTES = 3 * NUMBER_BYTES;
const RECORD_HEADER_BYTES = 3 * NUMBER_BYTES;
const MAX_KEY_BYTES = 5 + NUMBER_BYTES;
/** The most that a record's key and header take. */
export const RECORD_FRONT_BYTES: number = MAX_KEY_BYTES + RECORD_HEADER_BYTES;

const headBytes = Buffer.alloc(HEAD_BYTES);
const logs = new WeakMap<OpenCollection, ChangeLog>();

/** Undefined if the collection keeps none. */
export function logOf(collection: OpenCollection | undefined): ChangeLog | undefined {
  const definition = collection?.definition.changes;
  if (collection === undefined || definition === undefined) return undefined;
  let log = logs.get(collection);
  if (log === undefined) logs.set(collection, (log = new ChangeLog(definition.id, definition.keepSeconds)));
  return log;
}

/** The keys and values of one log. */
export class ChangeLog {
  readonly spaceId: number;
  readonly keepMs: number;
  readonly #end: Buffer;
  /** The space's prefix, and room for a position. */
  readonly #key: Buffer;

  constructor(spaceId: number, keepSeconds: number) {
    const { prefix, end } = keySpace(spaceId);
    this.spaceId = spaceId;
    this.keepMs = keepSeconds * 1000;
    this.#end = end;
    this.#key = Buffer.concat([prefix], prefix.length + NUMBER_BYTES);
  }

  /** `records` may be another reader that sees the same records. */
  readHead(reader: Reader, records: Reader = reader): Head {
    const stored = reader.peek(this.#borrowKey(HEAD_POSITION), this.#key.length);
    if (stored === undefined || stored.valueEnd - stored.valueStart !== HEAD_BYTES) throw damagedLog('it has no head');
    const start = { position: numberAt(stored, 0), stamp: numberAt(stored, 1) };
    const oldestMs = numberAt(stored, 2);
    const cursor = records.cursor({ lower: this.#keyOf(start.position + 1), upper: this.#end, reverse: true });
    try {
      return { start, end: cursor.next() ? recordAt(cursor) : start, oldestMs };
    } finally {
      cursor.close();
    }
  }

  writeHead(writer: Writer, { start, oldestMs }: Omit<Head, 'end'>): void {
    writeNumber(headBytes, 0, start.position);
    writeNumber(headBytes, NUMBER_BYTES, start.stamp);
    writeNumber(headBytes, 2 * NUMBER_BYTES, oldestMs);
    writer.putSlice(this.#borrowKey(HEAD_POSITION), this.#key.length, headBytes, 0, HEAD_BYTES);
  }

  /** The changes lie from `start` to `end`. It overwrites up to `RECORD_FRONT_BYTES` before them. */
  writeRecord(tx: Transaction, record: LogRecord, changes: Region, start: number, end: number): void {
    const { bytes } = changes;
    const key = this.#key;
    const valueStart = start - RECORD_HEADER_BYTES;
    const keyStart = valueStart - key.length;
    for (let i = 0; i < key.length - NUMBER_BYTES; i++) bytes[keyStart + i] = key[i];
    writeNumber(bytes, valueStart - NUMBER_BYTES, record.position);
    writeNumber(bytes, valueStart, record.stamp);
    writeNumber(bytes, valueStart + NUMBER_BYTES, record.firstPosition);
    writeNumber(bytes, valueStart + 2 * NUMBER_BYTES, record.timeMs);
    tx.putPair(changes, keyStart, valueStart, end);
  }

  /** Deletes the records that end at or before `position`. */
  deleteThrough(writer: Writer, position: number): void {
    writer.deleteRange(this.#keyOf(HEAD_POSITION + 1), this.#keyOf(position + 1));
  }

  /** Over the record that holds `position`, and those after it. */
  scan(reader: Reader, position: number): Cursor {
    return reader.cursor({ lower: this.#keyOf(Math.max(position, HEAD_POSITION + 1)), upper: this.#end });
  }

  /** The record that holds a position which the head counts as kept. */
  find(reader: Reader, position: number): LogRecord {
    const cursor = this.scan(reader, position);
    try {
      const record = cursor.next() ? recordAt(cursor) : undefined;
      if (record === undefined || record.firstPosition > position) throw missingChange(position);
      return record;
    } finally {
      cursor.close();
    }
  }

  #keyOf(position: number): Buffer {
    return Buffer.from(this.#borrowKey(position));
  }

  #borrowKey(position: number): Buffer {
    writeNumber(this.#key, this.#key.length - NUMBER_BYTES, position);
    return this.#key;
  }
}

export function addChange(body: ByteWriter, { collection, id, before, after }: DocumentChange): void {
  const { keyBytes, keyLength } = collection.key(id)!;
  addStretch(body, keyBytes, collection.prefix.length, keyLength);
  addDocument(body, after);
  if (before !== undefined && after !== undefined) addDifference(body, before, after);
  else addDocument(body, before);
}

export function recordAt(cursor: Cursor): LogRecord {
  if (cursor.valueEnd - cursor.valueStart <= RECORD_HEADER_BYTES) throw damagedLog('a record is cut short');
  return {
    position: cursor.keyBytes.readUIntBE(cursor.keyLength - NUMBER_BYTES, NUMBER_BYTES),
    stamp: numberAt(cursor, 0),
    firstPosition: numberAt(cursor, 1),
    timeMs: numberAt(cursor, 2),
  };
}

/** They are read from a copy of the record, and so outlive the cursor. */
export function changesAt(cursor: Cursor): LoggedChange[] {
  const { firstPosition, position, stamp } = recordAt(cursor);
  const bytes = cursor.value();
  const body = new ByteReader(bytes, RECORD_HEADER_BYTES, bytes.length);
  const changes: LoggedChange[] = [];
  while (!body.done) {
    const id = readId(bytes, body.skip(body.varint()), body.position);
    const after = nextDocument(body);
    let before = nextDocument(body);
    if (before !== undefined && after !== undefined) {
      before = readDifference(body, before, after);
      if (before === undefined) throw damagedLog(`an update in the record that ends at ${position} is garbled`);
    }
    changes.push({ position: firstPosition + changes.length, stamp, id, before, after });
  }
  if (changes.at(-1)?.position !== position) throw damagedLog(`the record that ends at ${position} is miscounted`);
  return changes;
}

export function missingChange(position: number): VarveError {
  return damagedLog(`it lacks change ${position}`);
}

function damagedLog(problem: string): VarveError {
  const advice = 'Start a new one with disableChanges and enableChanges';
  return new VarveError('Corruption', `A change log is damaged: ${problem}. ${advice}.`);
}

function addDocument(body: ByteWriter, stored: ValueSlice | undefined): void {
  if (stored === undefined) body.varint(0);
  else addStretch(body, stored.valueBytes, stored.valueStart, stored.valueEnd);
}

function nextDocument(body: ByteReader): ValueSlice | undefined {
  const length = body.varint();
  return length === 0 ? undefined : { valueBytes: body.bytes, valueStart: body.skip(length), valueEnd: body.position };
}

function numberAt({ valueBytes, valueStart }: ValueSlice, slot: number): number {
  return valueBytes.readUIntBE(valueStart + slot * NUMBER_BYTES, NUMBER_BYTES);
}

/** `writeUIntBE` without its checks, since each commit writes four. */
function writeNumber(bytes: Buffer, at: number, value: number): void {
  const high = Math.floor(value / 2 ** 24);
  const low = value - high * 2 ** 24;
  for (let i = 0; i < 3; i++) {
    bytes[at + i] = high >> (16 - 8 * i);
    bytes[at + 3 + i] = low >> (16 - 8 * i);
  }
}
