import { isDeepStrictEqual } from 'node:util';
import { VarveError, checkOptionNames } from '#kv';
import { withIndexes } from '../catalog/definition.js';
import { checkCollectionName, checkIndexName } from '../catalog/names.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { Index, IndexDeclaration, IndexDefinition } from '../index/contract.js';
import { withPathMarks } from '../index/stored-paths.js';
import type { Connection } from '../session/connection.js';
import { checkFunction } from '../write/arguments.js';
import { IndexBuild } from './build-index.js';
import type { IndexOptions } from './index-options.js';
import { reclaimAll } from './reclaim.js';
import { declarationOf } from '../catalog/creation-order.js';
import { collectionNotFound } from '../catalog/draft.js';

/** Builds the index, unless the same one exists. Its fields must have been checked. */
export function declareIndex<Definition extends IndexDefinition>(
  connection: Connection,
  collectionName: string,
  given: IndexDeclaration<Definition>,
  onProgress?: IndexOptions['onProgress'],
): void {
  const stored = checkedDeclaration(collectionName, given, onProgress);
  // An application declares its indexes at every start: that needs no lock, and works on a read-only handle.
  if (isDeclared(connection, collectionName, stored)) return;
  connection.engine.exclusively(() => {
    if (isDeclared(connection, collectionName, stored)) return;
    // An expired document holds no unique value.
    if (connection.view(collectionName).collection?.expiry) reclaimAll(connection, collectionName);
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
    const declaration = redeclarationOf(indexToRebuild(connection, collectionName, name));
    new IndexBuild(connection, collectionName, declaration).run(onProgress);
  });
}

/** A copy, as the catalog will store it. */
export function checkedDeclaration<Definition extends IndexDefinition>(
  collectionName: string,
  { kind, definition }: IndexDeclaration<Definition>,
  onProgress: IndexOptions['onProgress'],
): IndexDeclaration {
  checkCollectionName(collectionName);
  checkIndexName(definition.name);
  if (onProgress !== undefined) checkFunction('onProgress', onProgress);
  return { kind, definition: JSON.parse(JSON.stringify(definition)) };
}

export function indexToRebuild(connection: Connection, collectionName: string, name: string): Index {
  const { collection } = connection.view(collectionName);
  if (collection === undefined) throw collectionNotFound(collectionName);
  return existingIndex(collection, name);
}

export function redeclarationOf({ kind, definition }: Index): IndexDeclaration {
  return declarationOf({ kind, definition: kind.inNewestFormat?.(definition) ?? definition });
}

export function dropIndex(connection: Connection, collectionName: string, name: string): void {
  connection.engine.exclusively(() => {
    const index = connection.view(collectionName).collection?.indexNamed(name);
    // What has expired must not come back.
    if (index !== undefined && 'expireAfterSeconds' in index.definition) reclaimAll(connection, collectionName);
    connection.write(({ draft }) => {
      const collection = draft.existing(collectionName);
      const dropped = existingIndex(collection, name);
      const kept = collection.indexes.filter((index) => index !== dropped);
      draft.dropSpace(dropped.definition.id);
      draft.redefine(collectionName, withIndexes(collection.definition, kept));
    });
  });
}

function existingIndex(collection: OpenCollection, name: string): Index {
  const index = collection.indexNamed(name);
  if (index !== undefined) return index;
  throw new VarveError('IndexNotFound', `The collection '${collection.name}' has no index '${name}'.`, {
    advice: { action: 'listIndexes', text: 'See db.listIndexes.' },
  });
}

/** Throws `IndexExists` if another index has its name. */
export function isDeclared(
  connection: Connection,
  collectionName: string,
  { kind, definition }: IndexDeclaration,
): boolean {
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
