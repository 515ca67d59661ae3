import type { Reader } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { IndexedFields } from '../index/indexed-fields.js';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';
import type { Access } from './access.js';
import { unguarded } from './guards.js';

/**
 * True if the access narrows by a path such as `a.0`, and the documents turn out to have values there that the index
 * misses. They are read once for each handle, after which the writers keep watch.
 */
export function surveyFails(reader: Reader, collection: OpenCollection, { index, boundFields }: Access): boolean {
  if (index === undefined || index.numericPaths.length === 0 || index.isSurveyed) return false;
  if (!index.keyPaths.some((steps, i) => boundFields & (1 << i) && index.numericPaths.includes(steps))) return false;
  // The answer does not depend on what this reads, so a serializable transaction must not conflict over it.
  unguarded(reader, () => survey(reader, collection, index));
  index.isSurveyed = true;
  return index.missesValues;
}

function survey(reader: Reader, collection: OpenCollection, index: OrderedIndex): void {
  const fields = new IndexedFields(collection.codec, [index]);
  const cursor = collection.scan(reader);
  try {
    while (!index.missesValues && cursor.next()) index.survey(fields.of(collection.idAt(cursor), cursor));
  } finally {
    cursor.close();
  }
}
