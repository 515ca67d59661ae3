// Rows straight from stored entries.
import type { ValueSlice } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { type IdSlice, idBytes } from '../codec/id-bytes.js';
import { type DocumentId, readId } from '../codec/id.js';
import type { FieldValues } from '../filter/predicate.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import { KEY_READ_COST } from '../plan/costs.js';
import { holds } from '../plan/route.js';
import { isNullAt, readScalar, skipComponent } from '../value/key-reader.js';
import { MAX_WHOLE_BYTES } from '../value/tags.js';
import type { Value } from '../value/value.js';
import type { Fetcher } from './fetcher.js';
import type { Pause } from './meter.js';
import { type Row, type Rows, readValues } from './rows.js';
import type { Selection } from './selection.js';
import type { Entry, Walk } from './walk.js';

/** A stream that is its own current row. */
export interface KeyRows extends Rows, Row {
  readonly entry: Entry | Pause | undefined;
}

const slice: IdSlice = { bytes: Buffer.alloc(0), start: 0, end: 0 };

function sliceOf(bytes: Buffer, start: number, end: number): IdSlice {
  slice.bytes = bytes;
  slice.start = start;
  slice.end = end;
  return slice;
}

/** The documents under a walk of their own keys. */
export class DocumentRows implements KeyRows {
  entry: Entry | Pause | undefined;
  readonly #collection: OpenCollection;
  readonly #walk: Walk;

  constructor(collection: OpenCollection, walk: Walk) {
    this.#collection = collection;
    this.#walk = walk;
  }

  next(): Row | Pause | undefined {
    return (this.entry = this.#walk.next()) && this;
  }

  skip(count: number): number {
    return this.#walk.skip?.(count) ?? 0;
  }

  close(): void {
    this.#walk.close();
  }

  id(): DocumentId {
    return this.#collection.idAt(this.entry!);
  }

  idSlice(): IdSlice {
    const { keyBytes, keyLength } = this.entry!;
    return sliceOf(keyBytes, this.#collection.prefix.length, keyLength);
  }

  stored(): ValueSlice {
    return this.entry!;
  }

  inHand(): ValueSlice {
    return this.entry!;
  }

  values(selection: Selection): FieldValues {
    return readValues(this, selection);
  }

  comparands(selection: Selection): FieldValues {
    return readValues(this, selection);
  }
}

/** The documents that a walk of an index names. Values come from its keys wherever those hold all that is asked. */
export class IndexRows implements KeyRows {
  entry: Entry | Pause | undefined;
  readonly #index: OrderedIndex;
  readonly #walk: Walk;
  readonly #fetcher: Fetcher;
  #id: DocumentId | undefined;
  #idStart = -1;
  #isKeyRead = false;
  /** The last selection of which the index lacks a field. */
  #unheld: Selection | undefined;
  /** The last selection that it has all of, and for each name the field's number, or -1 for the id. */
  #held: Selection | undefined;
  #heldFields: readonly number[] = [];
  #fetched: ValueSlice | undefined;

  constructor(index: OrderedIndex, walk: Walk, fetcher: Fetcher) {
    this.#index = index;
    this.#walk = walk;
    this.#fetcher = fetcher;
  }

  next(): Row | Pause | undefined {
    this.#id = this.#fetched = undefined;
    this.#idStart = -1;
    this.#isKeyRead = false;
    return (this.entry = this.#walk.next()) && this;
  }

  skip(count: number): number {
    return this.#walk.skip?.(count) ?? 0;
  }

  close(): void {
    this.#walk.close();
  }

  get weight(): number | undefined {
    return this.#walk.weight;
  }

  id(): DocumentId {
    if (this.#id !== undefined) return this.#id;
    const { bytes, start, end } = this.idSlice();
    return (this.#id = readId(bytes, start, end));
  }

  idSlice(): IdSlice {
    const { keyBytes, keyLength, valueBytes, valueStart, valueEnd } = this.entry!;
    const isClaim = valueEnd > valueStart;
    if (!isClaim) return sliceOf(keyBytes, this.#startOfId(keyBytes), keyLength);
    if (this.#fetched === undefined) return sliceOf(valueBytes, valueStart, valueEnd);
    // The value that a lookup found has not outlasted the fetch.
    const bytes = idBytes(this.#id!);
    return sliceOf(bytes, 0, bytes.length);
  }

  stored(): ValueSlice {
    if (this.#fetched !== undefined) return this.#fetched;
    const { keyBytes, keyLength, valueStart, valueEnd } = this.entry!;
    // A claim's id is kept, since the value that a lookup found does not outlast the fetch.
    const isClaim = valueEnd > valueStart;
    return (this.#fetched = isClaim
      ? this.#fetcher.fetch(this.id())
      : this.#fetcher.fetchAt(keyBytes, this.#startOfId(keyBytes), keyLength));
  }

  inHand(): ValueSlice | undefined {
    return this.#fetched;
  }

  values(selection: Selection): FieldValues {
    return this.#fromKey(selection, undefined) ?? readValues(this, selection);
  }

  comparands(selection: Selection): FieldValues {
    return this.#fromKey(selection, null) ?? readValues(this, selection);
  }

  keyed(path: string): Value | undefined {
    const { keyBytes, keyLength } = this.entry!;
    const start = startOfField(this.#index, keyBytes, this.#index.fields.indexOf(path));
    if (isNullAt(keyBytes, start)) return null;
    const isWhole = keyLength - start <= MAX_WHOLE_BYTES || skipComponent(keyBytes, start) - start <= MAX_WHOLE_BYTES;
    return isWhole ? readScalar(keyBytes, start) : undefined;
  }

  #startOfId(keyBytes: Buffer): number {
    if (this.#idStart < 0) this.#idStart = startOfField(this.#index, keyBytes, this.#index.fields.length);
    return this.#idStart;
  }

  /** Undefined if only the document can tell. `forNull` is what a key's null, which may be a missing field, gives. */
  #fromKey(selection: Selection, forNull: null | undefined): FieldValues | undefined {
    if (this.#fetched !== undefined || selection === this.#unheld) return undefined;
    const index = this.#index;
    if (selection !== this.#held) {
      if (!selection.names.every((name) => holds(index, name))) return void (this.#unheld = selection);
      this.#held = selection;
      this.#heldFields = selection.names.map((name) => (name === '_id' ? -1 : index.topLevelNames.indexOf(name)));
    }
    const { keyBytes } = this.entry!;
    const fieldNumbers = this.#heldFields;
    if (!this.#isKeyRead && fieldNumbers.length > 0) this.#fetcher.meter.work += KEY_READ_COST;
    this.#isKeyRead = true;
    // oxlint-disable-next-line unicorn/no-new-array -- pushing would reserve room for 17 values
    const values: FieldValues = new Array(fieldNumbers.length);
    for (let slot = 0; slot < fieldNumbers.length; slot++) {
      if (fieldNumbers[slot] < 0) {
        values[slot] = this.id();
        continue;
      }
      const start = startOfField(index, keyBytes, fieldNumbers[slot]);
      const value = isNullAt(keyBytes, start) ? forNull : readScalar(keyBytes, start);
      if (value === undefined) return undefined;
      values[slot] = value;
    }
    return values;
  }
}

/** Where a field starts in a key of the index. After the last field comes the id. */
export function startOfField(index: OrderedIndex, key: Buffer, fieldNumber: number): number {
  let at = index.prefix.length;
  for (let i = 0; i < fieldNumber; i++) at = skipComponent(key, at);
  return at;
}
