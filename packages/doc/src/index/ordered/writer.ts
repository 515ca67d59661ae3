import { inspect } from 'node:util';
import { VarveError, type Writer } from '#kv';
import { type DocumentId, readId } from '../../codec/id.js';
import type { Fields } from '../../value/value.js';
import type { IndexWriteContext, IndexWriter } from '../contract.js';
import { encodeEntry } from './entries.js';
import type { OrderedIndex } from './ordered-index.js';
import { type Tuple, differenceOf, isSameTuple, plainTuple, tuplesOf } from './tuples.js';
import { foldCase } from '../../value/fold-case.js';

/** Writes the difference between a document's old and new entries, and enforces uniqueness. */
export class OrderedIndexWriter implements IndexWriter {
  readonly #tx: Writer;
  readonly #index: OrderedIndex;
  readonly #evictIfExpired: IndexWriteContext['evictIfExpired'];

  constructor({ tx, evictIfExpired }: IndexWriteContext, index: OrderedIndex) {
    this.#tx = tx;
    this.#index = index;
    this.#evictIfExpired = evictIfExpired;
  }

  change(id: DocumentId, before: Fields | undefined, after: Fields | undefined): void {
    const index = this.#index;
    if (index.numericPaths.length > 0) for (const document of [before, after]) index.survey(document);
    const from = index.keyed(before);
    const to = index.keyed(after);
    const old = from && plainTuple(index, from);
    const tuple = to && plainTuple(index, to);
    if ((from && !old) || (to && !tuple)) {
      const current = to && tuplesOf(index, to);
      if (current) index.multikeyFields |= current.arrayFields;
      const { removed, added } = differenceOf(from ? tuplesOf(index, from).tuples : [], current?.tuples ?? []);
      for (const each of removed) this.#remove(id, each);
      for (const each of added) this.#add(id, each, after!);
    } else if (!old || !tuple || !isSameTuple(old, tuple)) {
      if (old) this.#remove(id, old);
      if (tuple) this.#add(id, tuple, after!);
    }
  }

  store(latest: Writer): void {
    this.#index.storeMultikeyFields(latest);
  }

  #remove(id: DocumentId, tuple: Tuple): void {
    const { bytes, keyLength } = encodeEntry(this.#index, id, tuple);
    this.#tx.deleteSlice(bytes, keyLength);
  }

  #add(id: DocumentId, tuple: Tuple, document: Fields): void {
    const index = this.#index;
    const { bytes, keyLength, length, isClaim, truncatedFields } = encodeEntry(index, id, tuple);
    index.multikeyFields |= truncatedFields;
    // Two open transactions may both find a value free. They then write the same key, and the second conflicts.
    const claim = isClaim ? this.#tx.peek(bytes, keyLength) : undefined;
    if (claim === undefined) return this.#tx.putSlice(bytes, keyLength, bytes, keyLength, length);
    const ownerId = readId(claim.valueBytes, claim.valueStart, claim.valueEnd);
    if (ownerId !== id && this.#evictIfExpired?.(ownerId)) return this.#add(id, tuple, document);
    throw claimedAlready(index, tuple, document, ownerId);
  }
}

/** Shows the values as `document` has them, even where the index ignores case. */
export function claimedAlready(index: OrderedIndex, tuple: Tuple, document: Fields, ownerId: DocumentId): VarveError {
  const asWritten = index.ignoresCase
    ? tuplesOf(index, document).tuples.find((values) => isSameTuple(foldCase(values), tuple))!
    : tuple;
  return repeatedValue(index.fields, asWritten, ownerId);
}

/** Without `ownerId`, the message names no document. */
export function repeatedValue(fields: readonly string[], values: Tuple, ownerId?: DocumentId): VarveError {
  const field = fields.join(',');
  const value = values.length === 1 ? values[0] : values;
  const owner = ownerId === undefined ? 'Another document' : `The document '${ownerId}'`;
  const shown = inspect(value, { maxStringLength: 100, maxArrayLength: 10, breakLength: Infinity });
  return new VarveError(
    'UniqueConstraintViolation',
    `${owner} already has ${shown} in '${field}', which must be unique.`,
    { field, value, advice: { action: 'useAnotherValue', text: 'Use another value, or update that document.' } },
  );
}
