import type { Readable, Scan, ScanRange } from '../api.js';
import { refuseSurplus } from '../arguments.js';
import { keyInput } from '../bytes/input.js';
import { copyOut } from '../bytes/region.js';
import type { Entry } from '../entry/entry-cursor.js';
import type { Bounds, Bytes, Cursor, Reader, ValueSlice } from '../ordered.js';
import { ScanIterator } from './scan.js';

const readPair = (cursor: Cursor): [Buffer, Buffer] => [cursor.key(), cursor.value()];
const readKey = (cursor: Cursor): Buffer => cursor.key();

/** All ways to read, built on a lookup and a cursor. */
export abstract class ReadSource implements Reader, Readable {
  /** The key's newest visible value or deletion. */
  protected abstract find(key: Uint8Array, length: number): Entry | undefined;
  abstract cursor(bounds?: Bounds): Cursor;

  get(key: Bytes): Buffer | undefined {
    refuseSurplus('get', arguments, 1);
    const entry = this.find(keyInput.read(key), keyInput.length);
    if (!entry || entry.isTombstone) return undefined;
    return copyOut(entry.valueRegion, entry.valueStart, entry.valueEnd - entry.valueStart);
  }

  has(key: Bytes): boolean {
    refuseSurplus('has', arguments, 1);
    return this.find(keyInput.read(key), keyInput.length)?.isTombstone === false;
  }

  peek(keyBytes: Uint8Array, keyLength: number): ValueSlice | undefined {
    const entry = this.find(keyBytes, keyLength);
    return entry?.isTombstone === false ? entry : undefined;
  }

  scan(range: ScanRange = {}): Scan<[Buffer, Buffer]> {
    refuseSurplus('scan', arguments, 1);
    return new ScanIterator(this, range, readPair);
  }

  keys(range: ScanRange = {}): Scan<Buffer> {
    refuseSurplus('keys', arguments, 1);
    return new ScanIterator(this, range, readKey);
  }
}
