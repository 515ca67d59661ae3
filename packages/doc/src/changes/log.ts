// How a change log is stored: see docs/format-documents.md.
import { ByteReader, type ByteWriter, type Cursor, type Reader, type ValueSlice, VarveError, type Writer } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { type DocumentId, readId } from '../codec/id.js';
import { keySpace } from '../codec/keys.js';
import type { DocumentChange } from '../write/changes.js';
import { addDifference, addStretch, readDifference } from './difference.js';
import type { Place } from './token.js';

/** What a log holds: the changes past `start`, up to and including `end`. */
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
const HEAD_BYTES = 5 * NUMBER_BYTES;
const RECORD_HEADER_BYTES = 3 * NUMBER_BYTES;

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
  readonly keepMs: number;
  readonly #end: Buffer;
  /** The space's prefix, and room for a position. */
  readonly #key: Buffer;

  constructor(spaceId: number, keepSeconds: number) {
    const { prefix, end } = keySpace(spaceId);
    this.keepMs = keepSeconds * 1000;
    this.#end = end;
    this.#key = Buffer.concat([prefix], prefix.length + NUMBER_BYTES);
  }

  readHead(reader: Reader): Head {
    const stored = reader.peek(this.#borrowKey(HEAD_POSITION), this.#key.length);
    if (stored === undefined || stored.valueEnd - stored.valueStart !== HEAD_BYTES) throw damagedLog('it has no head');
    return {
      start: { position: numberAt(stored, 0), stamp: numberAt(stored, 1) },
      end: { position: numberAt(stored, 2), stamp: numberAt(stored, 3) },
      oldestMs: numberAt(stored, 4),
    };
  }

  writeHead(writer: Writer, { start, end, oldestMs }: Head): void {
    setNumber(headBytes, 0, start.position);
    setNumber(headBytes, 1, start.stamp);
    setNumber(headBytes, 2, end.position);
    setNumber(headBytes, 3, end.stamp);
    setNumber(headBytes, 4, oldestMs);
    writer.putSlice(this.#borrowKey(HEAD_POSITION), this.#key.length, headBytes, 0, HEAD_BYTES);
  }

  /** `body` was begun by `beginRecord`. */
  writeRecord(writer: Writer, record: LogRecord, body: ByteWriter): void {
    const { bytes } = body.region;
    setNumber(bytes, 0, record.stamp);
    setNumber(bytes, 1, record.firstPosition);
    setNumber(bytes, 2, record.timeMs);
    writer.putSlice(this.#borrowKey(record.position), this.#key.length, bytes, 0, body.length);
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

export function beginRecord(body: ByteWriter): void {
  body.length = RECORD_HEADER_BYTES;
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

function setNumber(bytes: Buffer, slot: number, value: number): void {
  writeNumber(bytes, slot * NUMBER_BYTES, value);
}

/** `writeUIntBE` without its checks, since each commit writes ten. */
function writeNumber(bytes: Buffer, at: number, value: number): void {
  const high = Math.floor(value / 2 ** 24);
  const low = value - high * 2 ** 24;
  for (let i = 0; i < 3; i++) {
    bytes[at + i] = high >> (16 - 8 * i);
    bytes[at + 3 + i] = low >> (16 - 8 * i);
  }
}
