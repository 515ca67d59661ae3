import { inspect, isDeepStrictEqual } from 'node:util';
import { VarveError, checkOptionNames } from '#kv';
import type { CollectionDefinition, IndexDefinition, TextIndexDefinition } from '../catalog/definition.js';
import { checkCollectionName, checkIndexName } from '../catalog/names.js';
import { MAX_INDEX_FIELDS } from '../index/ordered/open-index.js';
import { isWellFormed } from '../value/value.js';
import { parsePath } from '../value/path.js';
import { TextIndexWriter } from '../index/text/writer.js';
import type { Connection } from '../session/connection.js';
import type { Session } from '../session/session.js';
import { checkFunction } from '../write/arguments.js';
import { type Blueprint, type BuildProgress, IndexBuild } from './build-index.js';
import { OrderedIndexWriter } from '../index/ordered/writer.js';

export interface IndexOptions {
  /** Refuses two documents with the same values, unless one of the fields is missing or null. */
  unique?: boolean;
  /** Called as the index is built over stored documents. It may not write, and a throw cancels the build. */
  onProgress?: (progress: BuildProgress) => void;
}

/** An index of either kind, before it has an id. */
export type Declaration = Omit<IndexDefinition, 'id'> | Omit<TextIndexDefinition, 'id'>;

export function readIndexOptions(given: boolean | IndexOptions = false): IndexOptions & { unique: boolean } {
  const options = typeof given === 'boolean' ? { unique: given } : given;
  checkOptionNames(options, ['unique', 'onProgress']);
  const { unique = false, onProgress } = options as IndexOptions;
  if (typeof unique === 'boolean') return { unique, onProgress };
  throw new VarveError('InvalidArgument', `unique must be true or false, not ${inspect(unique)}.`);
}

/** Builds the index, unless the same one exists. */
export function declareIndex(
  connection: Connection,
  collectionName: string,
  declaration: Declaration,
  onProgress?: IndexOptions['onProgress'],
): void {
  checkCollectionName(collectionName);
  checkIndexName(declaration.name);
  checkIndexFields(declaration.fields);
  if (onProgress !== undefined) checkFunction('onProgress', onProgress);
  const stored: Declaration = JSON.parse(JSON.stringify(declaration));
  // An application declares its indexes at every start: that needs no lock, and works on a read-only handle.
  if (isDeclared(connection, collectionName, stored)) return;
  connection.engine.exclusively(() => {
    if (isDeclared(connection, collectionName, stored)) return;
    new IndexBuild(connection, collectionName, blueprintOf(stored)).run(onProgress);
  });
}

export function dropIndex({ draft }: Session, collectionName: string, name: string): void {
  const { definition } = draft.existing(collectionName);
  const dropped = findIndex(definition, name);
  if (dropped === undefined) {
    throw new VarveError(
      'IndexNotFound',
      `The collection '${collectionName}' has no index '${name}'. See db.listIndexes.`,
    );
  }
  draft.dropSpace(dropped.id);
  draft.redefine(collectionName, {
    ...definition,
    indexes: definition.indexes.filter((index) => index !== dropped),
    textIndexes: definition.textIndexes.filter((index) => index !== dropped),
  });
}

function findIndex(definition: CollectionDefinition, name: string): IndexDefinition | TextIndexDefinition | undefined {
  return [...definition.indexes, ...definition.textIndexes].find((index) => index.name === name);
}

function isDeclared(connection: Connection, collectionName: string, declaration: Declaration): boolean {
  const { collection } = connection.view(collectionName);
  const existing = collection && findIndex(collection.definition, declaration.name);
  if (existing === undefined) return false;
  if (isDeepStrictEqual(existing, { id: existing.id, ...declaration })) return true;
  throw new VarveError(
    'IndexExists',
    `The collection '${collectionName}' has an index '${existing.name}' with another definition. Drop it, or use another name.`,
  );
}

function blueprintOf(declaration: Declaration): Blueprint {
  const { fields } = declaration;
  if ('unique' in declaration) {
    return {
      fields,
      writer: ({ tx, connection }, id) => new OrderedIndexWriter(tx, connection.catalog.index({ id, ...declaration })),
      addTo: (definition, id) => ({ ...definition, indexes: [...definition.indexes, { id, ...declaration }] }),
    };
  }
  return {
    fields,
    writer: ({ undoLog }, id) => new TextIndexWriter({ id, ...declaration }, undoLog),
    addTo: (definition, id) => ({ ...definition, textIndexes: [...definition.textIndexes, { id, ...declaration }] }),
  };
}

export function checkIndexFields(fields: readonly string[]): void {
  if (!Array.isArray(fields) || fields.length === 0 || new Set(fields).size < fields.length) {
    throw new VarveError('InvalidArgument', `An index needs a list of different fields, not ${inspect(fields)}.`);
  }
  if (fields.length > MAX_INDEX_FIELDS) {
    throw new VarveError(
      'LimitExceeded',
      `An index of ${fields.length} fields is over the limit of ${MAX_INDEX_FIELDS}.`,
    );
  }
  for (const path of fields) {
    if (!parsePath(path, 'InvalidArgument').includes('__proto__') && isWellFormed(path)) continue;
    throw new VarveError('InvalidArgument', `No document can have the field ${inspect(path)}.`);
  }
}
