import type { OpenCollection } from '../catalog/open-collection.js';
import { IndexedFields } from '../index/indexed-fields.js';
import { type Validator, storedValidator } from '../schema/validator.js';

/** What writes need of a definition, compiled once. */
export interface WriteRules {
  readonly indexedFields: IndexedFields | undefined;
  /** Each reads the fields of one index alone. */
  readonly fieldsByIndex: readonly IndexedFields[];
  readonly validator: Validator | undefined;
}

const compiled = new WeakMap<OpenCollection, WriteRules>();

export function rulesOf(collection: OpenCollection): WriteRules {
  let rules = compiled.get(collection);
  if (rules === undefined) {
    const { indexes, codec, definition } = collection;
    rules = {
      indexedFields: indexes.length === 0 ? undefined : new IndexedFields(codec, indexes),
      fieldsByIndex: indexes.map((index) => new IndexedFields(codec, [index])),
      validator: definition.schema === undefined ? undefined : storedValidator(collection.name, definition),
    };
    compiled.set(collection, rules);
  }
  return rules;
}
