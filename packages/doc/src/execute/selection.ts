import type { OpenCollection } from '../catalog/open-collection.js';
import type { FieldReader } from '../codec/field-reader.js';
import { joinPath } from '../value/path.js';

/** Some top-level fields of a collection's documents, which can be read without decoding the rest. */
export interface Selection {
  readonly names: readonly string[];
  readonly reader: FieldReader;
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
    selection = { names, reader: collection.codec.fields(names), idSlot: names.indexOf('_id') };
    cache.set(key, selection);
  }
  return selection;
}
