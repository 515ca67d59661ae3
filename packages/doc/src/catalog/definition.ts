// What the catalog stores about a collection, as JSON.
import { VarveError } from '#kv';
import type { DefinedIndex, IndexDefinition, IndexKind } from '../index/contract.js';
import { INDEX_KINDS } from '../index/kinds.js';
import { type StoredSchema, storedSchemaOf } from '../schema/json-schema.js';

export interface CollectionDefinition extends StoredSchema {
  /** The id of the key space of its documents. */
  readonly id: number;
  /** Absent unless it keeps a change log, which has a key space of its own. */
  readonly changes?: { readonly id: number; readonly keepSeconds: number };
  /** Each kind of index has a list under its own name. Use `indexesOf` and `withIndexes`. */
  readonly [listName: string]: unknown;
}

const PROPERTIES = ['id', 'changes', 'schema', 'schemaSpellings', ...INDEX_KINDS.map(({ listName }) => listName)];

/** Format 1 demands these two lists. That of any later kind is left out while empty, so that old releases can read on. */
export function emptyDefinition(id: number): CollectionDefinition {
  return { id, indexes: [], textIndexes: [] };
}

/** By kind, and then in the order of their creation. */
export function indexesOf(collection: CollectionDefinition): DefinedIndex[] {
  return INDEX_KINDS.flatMap((kind) => listOf(collection, kind).map((definition) => ({ kind, definition })));
}

/** A copy that has these indexes and no others. */
export function withIndexes(collection: CollectionDefinition, all: readonly DefinedIndex[]): CollectionDefinition {
  const lists = INDEX_KINDS.flatMap((kind) => {
    const list = all.filter((index) => index.kind === kind).map(({ definition }) => definition);
    return list.length === 0 ? [] : [[kind.listName, list]];
  });
  const { id, changes } = collection;
  return { ...emptyDefinition(id), ...Object.fromEntries(lists), ...storedSchemaOf(collection), changes };
}

/** The ids of every key space that the collection owns. */
export function spaceIdsOf(collection: CollectionDefinition): number[] {
  const ids = [collection.id, ...indexesOf(collection).map(({ definition }) => definition.id)];
  return collection.changes ? [...ids, collection.changes.id] : ids;
}

/** Refuses a property that a later release added: a writer that ignored it would break what it stands for. */
export function parseDefinition(name: string, json: string): CollectionDefinition {
  const collection: CollectionDefinition = JSON.parse(json);
  const check = (part: object, known: readonly string[]): void => {
    const unknown = Object.keys(part).find((property) => !known.includes(property));
    if (unknown === undefined) return;
    throw new VarveError(
      'UnsupportedFormat',
      `The collection '${name}' uses '${unknown}', which this release does not know. Upgrade varvedb.`,
    );
  };
  check(collection, PROPERTIES);
  check(collection.changes ?? {}, ['id', 'keepSeconds']);
  for (const { kind, definition } of indexesOf(collection)) check(definition, kind.properties);
  return collection;
}

function listOf(collection: CollectionDefinition, { listName }: IndexKind): readonly IndexDefinition[] {
  return (collection[listName] as IndexDefinition[] | undefined) ?? [];
}
