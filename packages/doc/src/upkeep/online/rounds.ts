// A round takes an index from what it must hold in one state of its collection to what it must hold in a later one.
import type { Reader, ValueSlice } from '#kv';
import type { OpenCollection } from '../../catalog/open-collection.js';
import type { DocumentId } from '../../codec/id.js';
import type { IndexWriter } from '../../index/contract.js';
import type { IndexedFields } from '../../index/indexed-fields.js';
import type { Fields } from '../../value/value.js';

/** Yields what each document has cost it, in bytes. */
export type Round = Generator<number, void, void>;

/** What a round works with. Each commit has a writer of its own. */
export interface Site {
  readonly collection: OpenCollection;
  readonly fields: IndexedFields;
  readonly writer: IndexWriter;
}

/** What any document costs, beside its size. */
const DOCUMENT_BYTES = 128;

/** The first round, from nothing. */
export function* filling(site: () => Site, state: Reader): Round {
  const cursor = site().collection.scan(state);
  try {
    while (cursor.next()) {
      const { collection, fields, writer } = site();
      const id = collection.idAt(cursor);
      const cost = DOCUMENT_BYTES + sizeOf(cursor);
      writer.change(id, undefined, fields.of(id, cursor));
      yield cost;
    }
  } finally {
    cursor.close();
  }
}

export interface Span {
  readonly from: Reader;
  readonly to: Reader;
  /** No other document differs between the two. Undefined if that is not known. */
  readonly written: ReadonlySet<DocumentId> | undefined;
}

/**
 * Unique values may have changed hands, so their old entries all go before any new one comes. Two claims then meet
 * only if two documents had one value in the later state.
 */
export function* catchingUp(site: () => Site, { from, to, written }: Span, { unique }: { unique: boolean }): Round {
  let cost = 0;
  const read = (state: Reader | undefined, id: DocumentId): Fields | undefined => {
    const { collection, fields } = site();
    const stored = state && collection.peek(state, id);
    if (stored === undefined) return undefined;
    cost += sizeOf(stored);
    return fields.of(id, stored);
  };
  const passes = unique ? [{ before: from }, { after: to }] : [{ before: from, after: to }];
  for (const { before, after } of passes) {
    for (const id of written ?? differingIds(site().collection, from, to)) {
      cost = DOCUMENT_BYTES;
      if (id !== undefined) site().writer.change(id, read(before, id), read(after, id));
      yield cost;
    }
  }
}

/** Gives undefined for each document that is the same in both, so that the caller can pause. */
function* differingIds(collection: OpenCollection, from: Reader, to: Reader): Generator<DocumentId | undefined> {
  for (const state of [from, to]) {
    const cursor = collection.scan(state);
    try {
      while (cursor.next()) {
        const twin = (state === from ? to : from).peek(cursor.keyBytes, cursor.keyLength);
        const differs = twin === undefined || (state === from && !isSame(cursor, twin));
        yield differs ? collection.idAt(cursor) : undefined;
      }
    } finally {
      cursor.close();
    }
  }
}

function sizeOf({ valueStart, valueEnd }: ValueSlice): number {
  return valueEnd - valueStart;
}

function isSame(a: ValueSlice, b: ValueSlice): boolean {
  return a.valueBytes.compare(b.valueBytes, b.valueStart, b.valueEnd, a.valueStart, a.valueEnd) === 0;
}
