import { inspect } from 'node:util';
import { VarveError, type Writer } from '../../../kv/src/index.js';
import type { OpenIndex } from '../catalog/open-index.js';
import type { Fields, Value } from '../codec/value.js';
import { type IndexEntry, indexEntries } from '../ordered/index-entries.js';
import type { IndexWriter } from './index-writer.js';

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
