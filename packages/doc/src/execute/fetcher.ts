import type { Cursor, ValueSlice } from '#kv';
import { type DocumentKey, documentKeyAt } from '../codec/document-key.js';
import { type DocumentId, readId } from '../codec/id.js';
import { FETCH_COST, PASS_COST } from '../plan/costs.js';
import { isGuarded, unguarded } from '../plan/guards.js';
import { ALL_KEYS } from '../plan/intervals.js';
import type { Sign } from '../plan/order.js';
import { DocumentGuard } from './document-guard.js';
import type { Meter } from './meter.js';
import { fetchStored } from './rows.js';
import type { Ground } from './walk.js';

/** A cursor is tried after this many fetches. Each failure doubles the wait, up to the longest. */
const FIRST_WAIT = 32;
const LONGEST_WAIT = 256;
/** Each document that the cursor finds earns it this many steps, up to `MAX_CREDIT`. */
const STEPS_PER_FETCH = 8;
const MAX_CREDIT = 48;

/**
 * Reads the documents that an index names. While their ids come in order and lie close together, it steps one cursor
 * from each to the next, so that an index that names most documents costs little more than a scan.
 */
export class Fetcher {
  readonly #ground: Ground;
  /** The direction in which ids come, or 0 if they come in no order. */
  readonly #sign: Sign | 0;
  #cursor: Cursor | undefined;
  #credit = 0;
  #waited = 0;
  #guard: DocumentGuard | undefined;
  #wait = FIRST_WAIT;

  constructor(ground: Ground, sign: Sign | 0) {
    this.#ground = ground;
    this.#sign = sign;
  }

  get meter(): Meter {
    return this.#ground.meter;
  }

  /** Borrowed until the next read. */
  fetch(id: DocumentId): ValueSlice {
    const { reader, collection } = this.#ground;
    return this.#find(collection.key(id)) ?? fetchStored(reader, collection, id);
  }

  /** `fetch`, for an id that lies in these bytes. It spares making a string of them. */
  fetchAt(bytes: Buffer, start: number, end: number): ValueSlice {
    const { reader, collection } = this.#ground;
    const found = this.#find(documentKeyAt(collection.prefix, bytes, start, end));
    return found ?? fetchStored(reader, collection, readId(bytes, start, end));
  }

  close(): void {
    if (this.#cursor === undefined) return;
    this.#cursor.close();
    this.#ground.meter.entriesSkipped += this.#cursor.skipped;
    this.#cursor = undefined;
  }

  #find(key: DocumentKey | undefined): ValueSlice | undefined {
    const { reader, meter } = this.#ground;
    meter.documentsRead++;
    if (key === undefined) return undefined;
    if (this.#sign !== 0 && ++this.#waited > this.#wait) {
      const found = this.#stepTo(key);
      if (found !== undefined) {
        if (!isGuarded(reader)) return found;
        return (this.#guard ??= new DocumentGuard(this.#ground, ALL_KEYS)).add(key) ?? found;
      }
      this.close();
      this.#waited = 0;
      this.#wait = Math.min(2 * this.#wait, LONGEST_WAIT);
    }
    meter.work += FETCH_COST;
    return reader.peek(key.keyBytes, key.keyLength);
  }

  /** Undefined if the document is too far ahead. */
  #stepTo(key: DocumentKey): Cursor | undefined {
    const { reader, collection, meter } = this.#ground;
    if (this.#cursor === undefined) {
      const bounds = { lower: collection.prefix, upper: collection.end, reverse: this.#sign < 0 };
      this.#cursor = unguarded(reader, () => reader.cursor(bounds));
      this.#cursor.seek(Buffer.from(key.keyBytes.subarray(0, key.keyLength)));
      this.#credit = STEPS_PER_FETCH;
    }
    const cursor = this.#cursor;
    this.#credit = Math.min(this.#credit + STEPS_PER_FETCH, MAX_CREDIT);
    while (this.#credit-- > 0 && cursor.next()) {
      meter.work += PASS_COST;
      if (isSameKey(cursor, key)) return cursor;
    }
    return undefined;
  }
}

function isSameKey(a: DocumentKey, b: DocumentKey): boolean {
  const first = a.keyBytes;
  const second = b.keyBytes;
  if (a.keyLength !== b.keyLength) return false;
  for (let i = b.keyLength - 1; i >= 0; i--) if (first[i] !== second[i]) return false;
  return true;
}
