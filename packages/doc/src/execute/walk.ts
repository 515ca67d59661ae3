// The stored entries that an access leads to.
import type { Cursor, KeySlice, Reader, ValueSlice } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { Access } from '../plan/access.js';
import { DOCUMENT_COST, ENTRY_COST, FETCH_COST, SEEK_COST } from '../plan/costs.js';
import type { Interval, Intervals } from '../plan/intervals.js';
import type { Request } from '../plan/request.js';
import { type Meter, PAUSE, type Pause } from './meter.js';
import type { Rows } from './rows.js';

/** One collection in one state, and the meter of the read that goes through it. */
export interface Ground {
  readonly reader: Reader;
  readonly collection: OpenCollection;
  readonly meter: Meter;
  /** In constant time, and unguarded. A ground that races has it. */
  countDocuments?(): number;
  /** Plans and opens another request, as a part of this read. */
  subquery?(request: Request): Rows;
}

/** A stored key and value, borrowed until the walk moves. The value of a lookup holds only until the next read. */
export type Entry = KeySlice & ValueSlice;

/** Entries in key order, or its reverse. */
export interface Walk {
  /** In a tally, the current entry stands for this many. */
  readonly weight?: number;
  next(): Entry | Pause | undefined;
  /** Passes over up to `count` entries without looking at them, and tells how many. Fewer does not mean the end. */
  skip?(count: number): number;
  close(): void;
}

export class LookupWalk implements Walk {
  readonly #ground: Ground;
  readonly #access: Access;
  readonly #points: Intervals;
  #at = 0;

  constructor(ground: Ground, access: Access, isReverse: boolean) {
    this.#ground = ground;
    this.#access = access;
    this.#points = isReverse ? access.intervals.toReversed() : access.intervals;
  }

  next(): Entry | Pause | undefined {
    const { reader, collection, meter } = this.#ground;
    const { index } = this.#access;
    while (this.#at < this.#points.length) {
      if (meter.isSpent) return PAUSE;
      meter.work += FETCH_COST;
      const keyBytes = keyOf((index ?? collection).prefix, this.#points[this.#at++].lower);
      const found = reader.peek(keyBytes, keyBytes.length);
      if (found === undefined) continue;
      if (index === undefined) meter.documentsRead++;
      else meter.entriesRead++;
      const { valueBytes, valueStart, valueEnd } = found;
      return { keyBytes, keyLength: keyBytes.length, valueBytes, valueStart, valueEnd };
    }
    return undefined;
  }

  close(): void {}
}

/** Every entry from the start of the first interval to the end of the last. There must be one. */
export class RangeWalk implements Walk {
  readonly cursor: Cursor;
  readonly #meter: Meter;
  readonly #isOfIndex: boolean;
  #isClosed = false;

  constructor(
    { reader, collection, meter }: Ground,
    { index, intervals }: Pick<Access, 'index' | 'intervals'>,
    isReverse: boolean,
  ) {
    const { prefix } = index ?? collection;
    const lower = keyOf(prefix, intervals[0].lower);
    const upper = keyOf(prefix, intervals[intervals.length - 1].upper);
    this.cursor = reader.cursor({ lower, upper, reverse: isReverse });
    this.#meter = meter;
    this.#isOfIndex = index !== undefined;
    meter.work += SEEK_COST;
  }

  next(): Entry | Pause | undefined {
    const meter = this.#meter;
    if (meter.isSpent) return PAUSE;
    if (!this.cursor.next()) return undefined;
    if (this.#isOfIndex) {
      meter.entriesRead++;
      meter.work += ENTRY_COST;
    } else {
      meter.documentsRead++;
      meter.work += DOCUMENT_COST;
    }
    return this.cursor;
  }

  skip(count: number): number {
    const meter = this.#meter;
    const passed = this.cursor.skip(Math.max(0, Math.min(count, Math.floor(meter.pauseAt - meter.work))));
    if (this.#isOfIndex) meter.entriesRead += passed;
    else meter.documentsRead += passed;
    meter.work += passed * ENTRY_COST;
    return passed;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.cursor.close();
    this.#meter.entriesSkipped += this.cursor.skipped;
  }
}

/** A few intervals, each with a cursor of its own, so that no key need be compared and whole blocks can be skipped. */
export class ChainedWalk implements Walk {
  readonly #ground: Ground;
  readonly #access: Access;
  readonly #isReverse: boolean;
  /** In reverse, so that the next is popped. */
  readonly #ahead: Interval[];
  #range: RangeWalk;

  constructor(ground: Ground, access: Access, isReverse: boolean) {
    this.#ground = ground;
    this.#access = access;
    this.#isReverse = isReverse;
    this.#ahead = isReverse ? [...access.intervals] : access.intervals.toReversed();
    this.#range = this.#openNext();
  }

  next(): Entry | Pause | undefined {
    for (;;) {
      const entry = this.#range.next();
      if (entry !== undefined || this.#ahead.length === 0) return entry;
      this.#range.close();
      this.#range = this.#openNext();
    }
  }

  skip(count: number): number {
    const { meter } = this.#ground;
    let passed = this.#range.skip(count);
    // A range that stops short while there is budget left has ended.
    while (passed < count && this.#ahead.length > 0 && meter.work + 1 <= meter.pauseAt) {
      this.#range.close();
      this.#range = this.#openNext();
      passed += this.#range.skip(count - passed);
    }
    return passed;
  }

  close(): void {
    this.#range.close();
  }

  #openNext(): RangeWalk {
    return new RangeWalk(this.#ground, { index: this.#access.index, intervals: [this.#ahead.pop()!] }, this.#isReverse);
  }
}

/** The first `stemLength` bytes of `stem`, and then a byte string. */
export function keyOf(stem: Uint8Array, tail: string, stemLength: number = stem.length): Buffer {
  return fillKey(Buffer.allocUnsafe(stemLength + tail.length), stem, tail);
}

/** Fills `key` with as much of `stem` as leaves room for the byte string `tail`, and then with that. */
export function fillKey(key: Buffer, stem: Uint8Array, tail: string): Buffer {
  const stemLength = key.length - tail.length;
  for (let i = 0; i < stemLength; i++) key[i] = stem[i];
  for (let i = 0; i < tail.length; i++) key[stemLength + i] = tail.charCodeAt(i);
  return key;
}

/** Compares what a key has from `start` on with a byte string. */
export function compareTail({ keyBytes, keyLength }: Entry, start: number, bound: string): number {
  for (let i = 0; i < bound.length && start + i < keyLength; i++) {
    const order = keyBytes[start + i] - bound.charCodeAt(i);
    if (order !== 0) return order;
  }
  return keyLength - start - bound.length;
}

export function copyOfEntry({ keyBytes, keyLength, valueBytes, valueStart, valueEnd }: Entry): Entry {
  const bytes = Buffer.allocUnsafe(keyLength + valueEnd - valueStart);
  for (let i = 0; i < keyLength; i++) bytes[i] = keyBytes[i];
  for (let i = valueStart; i < valueEnd; i++) bytes[keyLength + i - valueStart] = valueBytes[i];
  return { keyBytes: bytes, keyLength, valueBytes: bytes, valueStart: keyLength, valueEnd: bytes.length };
}

/** Whether a key starts with the first `length` bytes of `stem`. */
export function startsWith({ keyBytes, keyLength }: Entry, stem: Buffer, length: number = stem.length): boolean {
  if (keyLength < length) return false;
  for (let i = length - 1; i >= 0; i--) if (keyBytes[i] !== stem[i]) return false;
  return true;
}
