import { inspect, isDeepStrictEqual } from 'node:util';
import { VarveError, checkOptionNames } from '#kv';
import { withIndexes } from '../catalog/definition.js';
import { checkCollectionName, checkIndexName } from '../catalog/names.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { Index, IndexDeclaration, IndexDefinition } from '../index/contract.js';
import { withPathMarks } from '../index/stored-paths.js';
import type { Connection } from '../session/connection.js';
import type { Session } from '../session/session.js';
import { parsePath } from '../value/path.js';
import { isWellFormed } from '../value/value.js';
import { checkFunction } from '../write/arguments.js';
import { type BuildProgress, IndexBuild } from './build-index.js';
import { declarationOf } from '../catalog/creation-order.js';
import { collectionNotFound } from '../catalog/draft.js';

/** An ordered index keeps one bit for each field in a 32-bit word. */
const MAX_INDEX_FIELDS = 31;

export interface IndexOptions {
  /** Refuses two documents with the same values, unless one of the fields is missing or null. */
  unique?: boolean;
  /** Called as the index is built over stored documents. It may not write, and a throw cancels the build. */
  onProgress?: (progress: BuildProgress) => void;
}

export function readIndexOptions(given: boolean | IndexOptions = false): IndexOptions & { unique: boolean } {
  const options = typeof given === 'boolean' ? { unique: given } : given;
  checkOptionNames(options, ['unique', 'onProgress']);
  const { unique = false, onProgress } = options as IndexOptions;
  if (typeof unique === 'boolean') return { unique, onProgress };
  throw new VarveError('InvalidArgument', `unique must be true or false, not ${inspect(unique)}.`);
}

/** Builds the index, unless the same one exists. Its fields must have been checked. */
export function declareIndex<Definition extends IndexDefinition>(
  connection: Connection,
  collectionName: string,
  { kind, definition }: IndexDeclaration<Definition>,
  onProgress?: IndexOptions['onProgress'],
): void {
  checkCollectionName(collectionName);
  checkIndexName(definition.name);
  if (onProgress !== undefined) checkFunction('onProgress', onProgress);
  const stored: IndexDeclaration = {
    kind,
    definition: JSON.parse(JSON.stringify(definition)),
  };
  // An application declares its indexes at every start: that needs no lock, and works on a read-only handle.
  if (isDeclared(connection, collectionName, stored)) return;
  connection.engine.exclusively(() => {
    if (isDeclared(connection, collectionName, stored)) return;
    new IndexBuild(connection, collectionName, stored).run(onProgress);
  });
}

/** Builds an index afresh, in the newest format. The old one serves until the commit that swaps them. */
export function rebuildIndex(
  connection: Connection,
  collectionName: string,
  name: string,
  options: Pick<IndexOptions, 'onProgress'> = {},
): void {
  checkOptionNames(options, ['onProgress']);
  const { onProgress } = options;
  if (onProgress !== undefined) checkFunction('onProgress', onProgress);
  connection.engine.exclusively(() => {
    const { collection } = connection.view(collectionName);
    if (collection === undefined) throw collectionNotFound(collectionName);
    const { kind, definition } = existingIndex(collection, name);
    const declaration = declarationOf({ kind, definition: kind.inNewestFormat?.(definition) ?? definition });
    new IndexBuild(connection, collectionName, declaration).run(onProgress);
  });
}

export function dropIndex({ draft }: Session, collectionName: string, name: string): void {
  const collection = draft.existing(collectionName);
  const dropped = existingIndex(collection, name);
  const kept = collection.indexes.filter((index) => index !== dropped);
  draft.dropSpace(dropped.definition.id);
  draft.redefine(collectionName, withIndexes(collection.definition, kept));
}

function existingIndex(collection: OpenCollection, name: string): Index {
  const index = collection.indexNamed(name);
  if (index !== undefined) return index;
  throw new VarveError(
    'IndexNotFound',
    `The collection '${collection.name}' has no index '${name}'. See db.listIndexes.`,
  );
}

function isDeclared(connection: Connection, collectionName: string, { kind, definition }: IndexDeclaration): boolean {
  const { collection } = connection.view(collectionName);
  const existing = collection?.indexNamed(definition.name);
  if (existing === undefined) return false;
  const { id } = existing.definition;
  // An index in an older format is still the one that is declared, and release 0.1.0 put no mark on its paths.
  const newest = (any: IndexDefinition): IndexDefinition => withPathMarks(kind.inNewestFormat?.(any) ?? any);
  if (existing.kind === kind && isDeepStrictEqual(newest(existing.definition), newest({ id, ...definition })))
    return true;
  throw new VarveError(
    'IndexExists',
    `The collection '${collectionName}' has an index '${definition.name}' with another definition. Drop it, or use another name.`,
  );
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
