// Streams of rows, and the stages that need no more than the row in hand.
import { type Reader, type ValueSlice, VarveError } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { IdSet, type IdSlice } from '../codec/id-bytes.js';
import type { DocumentId } from '../codec/id.js';
import type { FieldValues } from '../filter/predicate.js';
import type { Value } from '../value/value.js';
import type { Pause } from './meter.js';
import type { Selection } from './selection.js';

/** A document that is read only as far as it is asked about. It holds until its stream moves. */
export interface Row {
  /** In a tally, it may stand for this many documents. */
  readonly weight?: number;
  id(): DocumentId;
  /** A row that comes straight from an entry has this. The slice holds until the next call, on any row. */
  idSlice?(): IdSlice;
  stored(): ValueSlice;
  /** The array may be reused by the next call. */
  values(selection: Selection): FieldValues;
  /** `values`, where a missing field may come as null, which spares an index the document. */
  comparands(selection: Selection): FieldValues;
  /** The stored bytes, if they have been read already. */
  inHand(): ValueSlice | undefined;
  /** What its entry has in this field of its index: a scalar, or null, which may be nothing. Undefined for the rest. */
  keyed?(path: string): Value | undefined;
}

export interface Rows {
  /** Undefined at the end. */
  next(): Row | Pause | undefined;
  /** Passes over up to `count` rows faster than `next` would, and tells how many. Fewer does not mean the end. */
  skip?(count: number): number;
  close(): void;
}

export const NO_ROWS: Rows = { next: () => undefined, close: () => {} };

export function readValues(row: Pick<Row, 'id' | 'stored'>, { reader, narrowed, idSlot }: Selection): FieldValues {
  const values = (narrowed ?? reader).read(row.stored());
  if (idSlot >= 0) values[idSlot] = row.id();
  return values;
}

/** The bytes of a document that is known to exist. */
export function fetchStored(reader: Reader, collection: OpenCollection, id: DocumentId): ValueSlice {
  const stored = collection.peek(reader, id);
  if (stored !== undefined) return stored;
  throw new VarveError(
    'Corruption',
    `An index of '${collection.name}' names the document '${id}', which does not exist. Drop the index and create it again.`,
  );
}

export class FilteredRows implements Rows {
  readonly #source: Rows;
  readonly #accepts: (row: Row) => boolean;

  constructor(source: Rows, accepts: (row: Row) => boolean) {
    this.#source = source;
    this.#accepts = accepts;
  }

  next(): Row | Pause | undefined {
    for (;;) {
      const row = this.#source.next();
      if (!row || this.#accepts(row)) return row;
    }
  }

  close(): void {
    this.#source.close();
  }
}

/** Gives each document once. The rows must come straight from entries. */
export function withoutRepeats(source: Rows): Rows {
  const seen = new IdSet();
  return new FilteredRows(source, (row) => seen.add(row.idSlice!()));
}

/** Reads streams in turn, opening each when its turn comes. */
export class ChainedRows implements Rows {
  readonly #open: (turn: number) => Rows;
  readonly #count: number;
  #turn = 0;
  #current = NO_ROWS;

  constructor(count: number, open: (turn: number) => Rows) {
    this.#count = count;
    this.#open = open;
  }

  next(): Row | Pause | undefined {
    for (;;) {
      const row = this.#current.next();
      if (row !== undefined || this.#turn === this.#count) return row;
      this.#current.close();
      this.#current = this.#open(this.#turn++);
    }
  }

  close(): void {
    this.#current.close();
  }
}

export class PagedRows implements Rows {
  readonly #source: Rows;
  #toSkip: number;
  #remaining: number;

  constructor(source: Rows, skip: number, limit: number) {
    this.#source = source;
    this.#toSkip = skip;
    this.#remaining = limit;
  }

  next(): Row | Pause | undefined {
    if (this.#remaining === 0) return undefined;
    if (this.#toSkip > 0) this.#toSkip -= this.#source.skip?.(this.#toSkip) ?? 0;
    for (; this.#toSkip > 0; this.#toSkip--) {
      const skipped = this.#source.next();
      if (!skipped) return skipped;
    }
    const row = this.#source.next();
    if (row) this.#remaining--;
    return row;
  }

  skip(count: number): number {
    const passed = this.#toSkip > 0 ? 0 : (this.#source.skip?.(Math.min(count, this.#remaining)) ?? 0);
    this.#remaining -= passed;
    return passed;
  }

  close(): void {
    this.#source.close();
  }
}
