import { inspect } from 'node:util';
import { VarveError, type Writer } from '#kv';
import { type DocumentId, readId } from '../../codec/id.js';
import type { Fields } from '../../value/value.js';
import type { IndexWriter } from '../contract.js';
import { encodeEntry } from './entries.js';
import type { OrderedIndex } from './ordered-index.js';
import { type Tuple, differenceOf, isSameTuple, plainTuple, tuplesOf } from './tuples.js';

/** Writes the difference between a document's old and new entries, and enforces uniqueness. */
export class OrderedIndexWriter implements IndexWriter {
  readonly #tx: Writer;
  readonly #index: OrderedIndex;

  constructor(tx: Writer, index: OrderedIndex) {
    this.#tx = tx;
    this.#index = index;
  }

  change(id: DocumentId, before: Fields | undefined, after: Fields | undefined): void {
    if (this.#index.numericPaths.length > 0) for (const document of [before, after]) this.#index.survey(document);
    const old = before && plainTuple(this.#index, before);
    const tuple = after && plainTuple(this.#index, after);
    if ((before && !old) || (after && !tuple)) return this.#changeArrays(id, before, after);
    if (old && tuple && isSameTuple(old, tuple)) return;
    if (old) this.#remove(id, old);
    if (tuple) this.#add(id, tuple);
  }

  store(latest: Writer): void {
    this.#index.storeMultikeyFields(latest);
  }

  #changeArrays(id: DocumentId, before: Fields | undefined, after: Fields | undefined): void {
    const index = this.#index;
    const old = before && tuplesOf(index, before);
    const current = after && tuplesOf(index, after);
    if (current) index.multikeyFields |= current.arrayFields;
    const { removed, added } = differenceOf(old?.tuples ?? [], current?.tuples ?? []);
    for (const tuple of removed) this.#remove(id, tuple);
    for (const tuple of added) this.#add(id, tuple);
  }

  #remove(id: DocumentId, tuple: Tuple): void {
    const { bytes, keyLength } = encodeEntry(this.#index, id, tuple);
    this.#tx.deleteSlice(bytes, keyLength);
  }

  #add(id: DocumentId, tuple: Tuple): void {
    const index = this.#index;
    const { bytes, keyLength, length, isClaim, truncatedFields } = encodeEntry(index, id, tuple);
    index.multikeyFields |= truncatedFields;
    // Two open transactions may both find a value free. They then write the same key, and the second conflicts.
    const claim = isClaim ? this.#tx.peek(bytes, keyLength) : undefined;
    if (claim) throw repeatedValue(index.fields, tuple, readId(claim.valueBytes, claim.valueStart, claim.valueEnd));
    this.#tx.putSlice(bytes, keyLength, bytes, keyLength, length);
  }
}

/** Without `ownerId`, the message names no document. */
export function repeatedValue(fields: readonly string[], values: Tuple, ownerId?: DocumentId): VarveError {
  const field = fields.join(',');
  const value = values.length === 1 ? values[0] : values;
  const owner = ownerId === undefined ? 'Another document' : `The document '${ownerId}'`;
  const shown = inspect(value, { maxStringLength: 100, maxArrayLength: 10, breakLength: Infinity });
  return new VarveError(
    'UniqueConstraintViolation',
    `${owner} already has ${shown} in '${field}', which must be unique. Use another value, or update that document.`,
    { field, value },
  );
}
