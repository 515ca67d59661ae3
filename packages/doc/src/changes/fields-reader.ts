import type { ValueSlice } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { DocumentId } from '../codec/id.js';
import { select } from '../execute/selection.js';
import type { FieldValues } from '../filter/predicate.js';

export type StoredReader<Result> = (id: DocumentId, stored: ValueSlice) => Result;

/** Reads some top-level fields from a document's bytes. The next read of the same names reuses the array. */
export function fieldsReader(collection: OpenCollection, names: readonly string[]): StoredReader<FieldValues> {
  const { reader, idSlot } = select(collection, names);
  return (id, stored) => {
    const values = reader.read(stored);
    if (idSlot >= 0) values[idSlot] = id;
    return values;
  };
}
