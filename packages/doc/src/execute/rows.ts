import { type Reader, type ValueSlice, VarveError } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { type DocumentId, readId } from '../codec/id.js';
import type { FieldValues } from '../filter/predicate.js';
import { readScalar, skipComponent } from '../value/key-reader.js';
import type { Selection } from './selection.js';
import type { Entry, Walk } from '../plan/walk.js';

/** A document that is read only as far as it is asked about. It holds until its stream moves. */
export interface Row {
  id(): DocumentId;
  stored(): ValueSlice;
  /** The array may be reused by the next call. */
  values(selection: Selection): FieldValues;
}

export interface Rows {
  next(): Row | undefined;
  close(): void;
}

export const NO_ROWS: Rows = { next: () => undefined, close: () => {} };

export function readValues(row: Row, { reader, idSlot }: Selection): FieldValues {
  const values = reader.read(row.stored());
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

/** The documents under a walk of their own keys. */
export class DocumentRows implements Rows, Row {
  private readonly collection: OpenCollection;
  private readonly walk: Walk;
  private entry: Entry | undefined;

  constructor(collection: OpenCollection, walk: Walk) {
    this.collection = collection;
    this.walk = walk;
  }

  next(): Row | undefined {
    return (this.entry = this.walk.next()) && this;
  }

  close(): void {
    this.walk.close();
  }

  id(): DocumentId {
    return this.collection.idAt(this.entry!);
  }

  stored(): ValueSlice {
    return this.entry!;
  }

  values(selection: Selection): FieldValues {
    return readValues(this, selection);
  }
}

/** The documents that a walk of an index names. Where the index covers the query, values come from its keys. */
export class IndexRows implements Rows, Row {
  private readonly reader: Reader;
  private readonly collection: OpenCollection;
  private readonly index: OrderedIndex;
  private readonly walk: Walk;
  private readonly isCovered: boolean;
  private entry: Entry | undefined;
  private knownId: DocumentId | undefined;
  private fetched: ValueSlice | undefined;

  constructor(reader: Reader, collection: OpenCollection, index: OrderedIndex, walk: Walk, isCovered: boolean) {
    this.reader = reader;
    this.collection = collection;
    this.index = index;
    this.walk = walk;
    this.isCovered = isCovered;
  }

  next(): Row | undefined {
    this.knownId = this.fetched = undefined;
    return (this.entry = this.walk.next()) && this;
  }

  close(): void {
    this.walk.close();
  }

  id(): DocumentId {
    if (this.knownId !== undefined) return this.knownId;
    const { keyBytes, keyLength, valueBytes, valueStart, valueEnd } = this.entry!;
    const isClaim = valueEnd > valueStart;
    return (this.knownId = isClaim
      ? readId(valueBytes, valueStart, valueEnd)
      : readId(keyBytes, this.startOf(this.index.fields.length), keyLength));
  }

  stored(): ValueSlice {
    return (this.fetched ??= fetchStored(this.reader, this.collection, this.id()));
  }

  values(selection: Selection): FieldValues {
    if (!this.isCovered) return readValues(this, selection);
    const values: FieldValues = [];
    for (const name of selection.names) {
      const value =
        name === '_id'
          ? this.id()
          : readScalar(this.entry!.keyBytes, this.startOf(this.index.topLevelNames.indexOf(name)));
      if (value === undefined) return readValues(this, selection);
      values.push(value);
    }
    return values;
  }

  private startOf(fieldNumber: number): number {
    let at = this.index.prefix.length;
    for (let i = 0; i < fieldNumber; i++) at = skipComponent(this.entry!.keyBytes, at);
    return at;
  }
}

export class FilteredRows implements Rows {
  private readonly source: Rows;
  private readonly selection: Selection;
  private readonly matches: (values: FieldValues) => boolean;

  constructor(source: Rows, selection: Selection, matches: (values: FieldValues) => boolean) {
    this.source = source;
    this.selection = selection;
    this.matches = matches;
  }

  next(): Row | undefined {
    for (;;) {
      const row = this.source.next();
      if (row === undefined || this.matches(row.values(this.selection))) return row;
    }
  }

  close(): void {
    this.source.close();
  }
}

/** Reads streams in turn, opening each when its turn comes, and gives each document once. */
export class UnionRows implements Rows {
  private readonly openers: (() => Rows)[];
  private readonly seen = new Set<DocumentId>();
  private current = NO_ROWS;

  constructor(openers: (() => Rows)[]) {
    this.openers = openers;
  }

  next(): Row | undefined {
    for (;;) {
      const row = this.current.next();
      if (row === undefined) {
        this.close();
        const open = this.openers.pop();
        if (open === undefined) return undefined;
        this.current = open();
      } else if (this.seen.size < this.seen.add(row.id()).size) {
        return row;
      }
    }
  }

  close(): void {
    this.current.close();
    this.current = NO_ROWS;
  }
}

export class PagedRows implements Rows {
  private readonly source: Rows;
  private toSkip: number;
  private remaining: number;

  constructor(source: Rows, skip: number, limit: number) {
    this.source = source;
    this.toSkip = skip;
    this.remaining = limit;
  }

  next(): Row | undefined {
    if (this.remaining-- <= 0) return undefined;
    for (; this.toSkip > 0; this.toSkip--) if (this.source.next() === undefined) return undefined;
    return this.source.next();
  }

  close(): void {
    this.source.close();
  }
}
