import { inspect } from 'node:util';
import { VarveError, type Writer } from '#kv';
import type { OrderedIndex } from './ordered-index.js';
import { type DocumentId, appendId, readId } from '../../codec/id.js';
import type { Fields, Value } from '../../value/value.js';
import { type IndexEntry, indexEntries, plainKey, plainValue } from './entries.js';
import { KeyWriter } from '../../value/key-writer.js';
import type { IndexWriter } from '../contract.js';

const entryValue = new KeyWriter();

/** Writes the difference between a document's old and new entries, and enforces uniqueness. */
export class OrderedIndexWriter implements IndexWriter {
  readonly #tx: Writer;
  readonly #index: OrderedIndex;

  constructor(tx: Writer, index: OrderedIndex) {
    this.#tx = tx;
    this.#index = index;
  }

  change(id: DocumentId, before: Fields | undefined, after: Fields | undefined): void {
    const index = this.#index;
    const tx = this.#tx;
    if (after !== undefined && (before === undefined ? this.#addPlain(id, after) : this.#isSame(before, after))) return;
    let removed = before === undefined ? [] : indexEntries(index, id, before).entries;
    let added: IndexEntry[] = [];
    if (after !== undefined) {
      const { entries, multikeyFields } = indexEntries(index, id, after);
      index.multikeyFields |= multikeyFields;
      added = entries;
      if (before !== undefined) [removed, added] = [without(removed, added), without(added, removed)];
    }
    for (const { key } of removed) tx.delete(key);
    for (const { key, isClaim, values } of added) {
      // Two open transactions may both find a value free. They then write the same key, and the second conflicts.
      const owner = isClaim ? tx.get(key) : undefined;
      if (owner !== undefined) {
        throw repeatedValue(index.fields, values, `The document '${readId(owner, 0, owner.length)}'`);
      }
      this.#put(key, key.length, isClaim ? id : undefined);
    }
  }

  store(latest: Writer): void {
    this.#index.storeMultikeyFields(latest);
  }

  /** False, with nothing written, if the entry is not plain or its value is taken. */
  #addPlain(id: DocumentId, document: Fields): boolean {
    const index = this.#index;
    const tx = this.#tx;
    const key = plainKey(index, id, document);
    if (key === undefined || (index.unique && tx.peek(key.bytes, key.length) !== undefined)) return false;
    this.#put(key.bytes, key.length, index.unique ? id : undefined);
    return true;
  }

  /** A claim's value is the id of its owner, and that of any other entry is empty. */
  #put(keyBytes: Buffer, keyLength: number, owner: DocumentId | undefined): void {
    entryValue.reset();
    if (owner !== undefined) appendId(entryValue, owner);
    this.#tx.putSlice(keyBytes, keyLength, entryValue.bytes, 0, entryValue.length);
  }

  /** False where it cannot tell cheaply. */
  #isSame(before: Fields, after: Fields): boolean {
    return this.#index.paths.every((path) => {
      const value = plainValue(before, path);
      return value !== undefined && value === plainValue(after, path);
    });
  }
}

function without(entries: IndexEntry[], others: IndexEntry[]): IndexEntry[] {
  if (others.length === 1) return entries.filter(({ key }) => !key.equals(others[0].key));
  const keys = new Set(others.map(({ key }) => key.toString('latin1')));
  return entries.filter(({ key }) => !keys.has(key.toString('latin1')));
}

export function repeatedValue(fields: readonly string[], values: Value[], owner: string): VarveError {
  const field = fields.join(',');
  const value = values.length === 1 ? values[0] : values;
  const shown = inspect(value, { maxStringLength: 100, maxArrayLength: 10, breakLength: Infinity });
  return new VarveError(
    'UniqueConstraintViolation',
    `${owner} already has ${shown} in '${field}', which must be unique. Use another value, or update that document.`,
    { field, value },
  );
}
