// A document is gone from the moment that it expires, though it is stored until a writer reclaims it.
import type { Cursor, Reader, ValueSlice } from '#kv';
import type { DocumentCodec } from '../codec/document-codec.js';
import { type DocumentId, readId } from '../codec/id.js';
import { type FilterNode, allOf, anyOf, condition } from '../filter/tree.js';
import { IndexedFields } from '../index/indexed-fields.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { skipComponent } from '../value/key-reader.js';
import { KeyWriter } from '../value/key-writer.js';
import { fieldOf, forEachAtPath } from '../value/path.js';
import { DATE, rankOf } from '../value/tags.js';

const COUNTED_PER_TURN = 512;
const writer = new KeyWriter();
/** Follows a date's key to make a bound above all of its entries. */
const PAST_IDS = Uint8Array.of(0xff);

/** What the expiring indexes of one collection say. Each method takes the time, so that one call can keep to one. */
export class Expiry {
  readonly now: () => number;
  readonly #indexes: readonly OrderedIndex[];
  readonly #fields: IndexedFields;
  #idleAtMs: number | undefined;

  constructor(codec: DocumentCodec, indexes: readonly OrderedIndex[], now: () => number) {
    this.now = now;
    this.#indexes = indexes;
    this.#fields = new IndexedFields(codec, indexes);
  }

  /** Infinity for never. Of an array, the earliest date counts. It does not call the engine. */
  expiresAtMs(id: DocumentId, stored: ValueSlice): number {
    const fields = this.#fields.of(id, stored);
    let earliestMs = Infinity;
    for (const index of this.#indexes) {
      const [steps] = index.keyPaths;
      forEachAtPath(fieldOf(index.keyed(fields), steps[0]), steps, (value) => {
        if (rankOf(value) === DATE) earliestMs = Math.min(earliestMs, (value as Date).getTime() + lifeMsOf(index));
      });
    }
    return earliestMs;
  }

  hasExpired(id: DocumentId, stored: ValueSlice, nowMs: number = this.now()): boolean {
    return this.expiresAtMs(id, stored) <= nowMs;
  }

  /** Matches the documents that have expired. */
  filter(nowMs: number): FilterNode {
    return anyOf(
      this.#indexes.map((index) => {
        const field = { path: index.fields[0], steps: index.keyPaths[0] };
        const isDue = condition(field, { operator: '$lte', value: new Date(nowMs - lifeMsOf(index)) });
        return index.filter ? allOf([index.filter, isDue]) : isDue;
      }),
    );
  }

  /** One seek for each index. */
  hasBacklog(reader: Reader, nowMs: number): boolean {
    return this.#indexes.some((index) => withExpired(reader, index, nowMs, (cursor) => cursor.next()));
  }

  /** `hasBacklog` for a run of writes, which need not each pay for it: a no holds for the rest of its millisecond. */
  mayHaveBacklog(reader: Reader, nowMs: number): boolean {
    if (this.#idleAtMs !== nowMs) this.#idleAtMs = this.hasBacklog(reader, nowMs) ? undefined : nowMs;
    return this.#idleAtMs === undefined;
  }

  /** Of documents that have expired and are still stored, the earliest of each index first. */
  backlog(reader: Reader, nowMs: number, limit: number): Set<DocumentId> {
    const ids = new Set<DocumentId>();
    for (const index of this.#indexes) {
      withExpired(reader, index, nowMs, (cursor) => {
        while (ids.size < limit && cursor.next()) ids.add(idAt(cursor, index));
      });
    }
    return ids;
  }

  /** Of `storedCount` documents. It counts entries on whichever side of the cutoff has fewer, where that will do. */
  backlogSize(reader: Reader, nowMs: number, storedCount: number): number {
    const due = this.#indexes.filter((index) => withExpired(reader, index, nowMs, (cursor) => cursor.next()));
    if (due.length === 0) return 0;
    const [index] = due;
    if (due.length > 1 || index.multikeyFields !== 0) return this.backlog(reader, nowMs, Infinity).size;
    const { lower, upper } = expiredRange(index, nowMs);
    const expired = reader.cursor({ lower, upper });
    // A partial index does not have all the others.
    const others = index.filter
      ? []
      : [reader.cursor({ lower: index.prefix, upper: lower }), reader.cursor({ lower: upper, upper: index.end })];
    try {
      for (let expiredCount = 0, otherCount = 0; ;) {
        const passed = expired.skip(COUNTED_PER_TURN);
        expiredCount += passed;
        if (passed < COUNTED_PER_TURN) return expiredCount;
        const othersPassed = others.reduce((sum, cursor) => sum + cursor.skip(COUNTED_PER_TURN), 0);
        otherCount += othersPassed;
        if (others.length > 0 && othersPassed < COUNTED_PER_TURN) return storedCount - otherCount;
      }
    } finally {
      for (const cursor of [expired, ...others]) cursor.close();
    }
  }
}

function lifeMsOf({ definition }: OrderedIndex): number {
  return Math.round(definition.expireAfterSeconds! * 1000);
}

function expiredRange(index: OrderedIndex, nowMs: number): { lower: Buffer; upper: Buffer } {
  const cutoff = new Date(nowMs - lifeMsOf(index));
  const upper = writer.reset().raw(index.prefix).value(cutoff).raw(PAST_IDS).toBuffer();
  return { lower: upper.subarray(0, index.prefix.length + 1), upper };
}

function withExpired<T>(reader: Reader, index: OrderedIndex, nowMs: number, read: (cursor: Cursor) => T): T {
  const cursor = reader.cursor(expiredRange(index, nowMs));
  try {
    return read(cursor);
  } finally {
    cursor.close();
  }
}

function idAt({ keyBytes, keyLength, valueBytes, valueStart, valueEnd }: Cursor, { prefix }: OrderedIndex): DocumentId {
  const isClaim = valueEnd > valueStart;
  return isClaim
    ? readId(valueBytes, valueStart, valueEnd)
    : readId(keyBytes, skipComponent(keyBytes, prefix.length), keyLength);
}
