import type { OpenCollection } from '../catalog/open-collection.js';
import type { FieldReader } from '../codec/field-reader.js';
import type { ValuesReader } from '../codec/part-reader.js';
import { readerFor } from '../filter/stored-predicate.js';
import type { FilterNode } from '../filter/tree.js';
import { joinPath } from '../value/path.js';

/** Some top-level fields of a collection's documents, which can be read without decoding the rest. */
export interface Selection {
  readonly names: readonly string[];
  readonly reader: FieldReader;
  /** If set, it gives the values in place of `reader`, with no more of them than one filter looks at. */
  readonly narrowed: ValuesReader | undefined;
  /** The place of `_id` among the names, or -1. */
  readonly idSlot: number;
}

const MAX_CACHED_SELECTIONS = 256;
const selections = new WeakMap<OpenCollection, Map<string, Selection>>();

export function select(collection: OpenCollection, names: readonly string[]): Selection {
  let cache = selections.get(collection);
  if (cache === undefined || cache.size >= MAX_CACHED_SELECTIONS) selections.set(collection, (cache = new Map()));
  const key = joinPath(names);
  let selection = cache.get(key);
  if (selection === undefined) {
    selection = { names, reader: collection.codec.fields(names), narrowed: undefined, idSlot: names.indexOf('_id') };
    cache.set(key, selection);
  }
  return selection;
}

/** A selection that serves only to test `filter`, which has these `names`. */
export function selectFor(collection: OpenCollection, names: readonly string[], filter: FilterNode): Selection {
  const selection = select(collection, names);
  const { reader, idSlot } = selection;
  const narrowed = readerFor(collection.codec, reader, names, filter);
  return narrowed === reader ? selection : { names, reader, narrowed, idSlot };
}
