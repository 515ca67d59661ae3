import { inspect } from 'node:util';
import { VarveError, type Writer } from '#kv';
import type { OpenIndex } from './open-index.js';
import type { Fields, Value } from '../../value/value.js';
import { type IndexEntry, indexEntries, plainKey, plainValue } from './entries.js';
import { KeyWriter } from '../../value/key-writer.js';
import type { IndexWriter } from '../index-writer.js';

const claimant = new KeyWriter();

/** Writes the difference between a document's old and new entries, and enforces uniqueness. */
export class OrderedIndexWriter implements IndexWriter {
  private readonly tx: Writer;
  private readonly index: OpenIndex;

  constructor(tx: Writer, index: OpenIndex) {
    this.tx = tx;
    this.index = index;
  }

  change(id: string, before: Fields | undefined, after: Fields | undefined): void {
    const { index, tx } = this;
    if (after !== undefined && (before === undefined ? this.addPlain(id, after) : this.isSame(before, after))) return;
    let removed = before === undefined ? [] : indexEntries(index, id, before).entries;
    let added: IndexEntry[] = [];
    if (after !== undefined) {
      const { entries, arrayFields } = indexEntries(index, id, after);
      index.arrayFields |= arrayFields;
      added = entries;
      if (before !== undefined) [removed, added] = [without(removed, added), without(added, removed)];
    }
    for (const { key } of removed) tx.delete(key);
    for (const { key, isClaim, values } of added) {
      // Two open transactions may both find a value free. They then write the same key, and the second conflicts.
      const owner = isClaim ? tx.get(key) : undefined;
      if (owner !== undefined) throw repeatedValue(index.fields, values, `The document '${owner.toString()}'`);
      tx.put(key, isClaim ? id : '');
    }
  }

  store(latest: Writer): void {
    this.index.store(latest);
  }

  /** False, with nothing written, if the entry is not plain or its value is taken. */
  private addPlain(id: string, document: Fields): boolean {
    const { index, tx } = this;
    const key = plainKey(index, id, document);
    if (key === undefined || (index.unique && tx.peek(key.bytes, key.length) !== undefined)) return false;
    const { bytes, length } = claimant.reset().utf8(index.unique ? id : '');
    tx.putSlice(key.bytes, key.length, bytes, 0, length);
    return true;
  }

  /** False where it cannot tell cheaply. */
  private isSame(before: Fields, after: Fields): boolean {
    return this.index.paths.every((path) => {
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
