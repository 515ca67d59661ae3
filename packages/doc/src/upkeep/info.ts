import type { Reader } from '#kv';
import type { Catalog } from '../catalog/catalog.js';
import { readCount } from '../catalog/counts.js';
import { DOCUMENT_FORMAT_VERSION } from '../catalog/format.js';
import { inCreationOrder } from '../catalog/creation-order.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { IndexInfo } from '../index/contract.js';
import type { Connection } from '../session/connection.js';

export interface CollectionInfo {
  name: string;
  documentCount: number;
  indexes: IndexInfo[];
  /** Absent unless it keeps a change log. */
  changes?: { keepSeconds: number };
}

export interface DatabaseInfo {
  /** Absolute. */
  path: string;
  /** The version of the stored format. */
  version: number;
  collections: CollectionInfo[];
  totalDocuments: number;
  /** Of all the database's files, in bytes. */
  fileSize: number;
  readOnly: boolean;
}

export function describeIndexes(reader: Reader, { indexes }: OpenCollection): IndexInfo[] {
  return inCreationOrder(reader, indexes).map((index) => index.describe());
}

export function describeCollections(
  catalog: Catalog,
  reader: Reader,
): Pick<DatabaseInfo, 'collections' | 'totalDocuments'> {
  const collections = catalog.all(reader).map((collection) => ({
    name: collection.name,
    documentCount: collection.liveCount(reader, readCount(reader, collection)),
    indexes: describeIndexes(reader, collection),
    ...(collection.definition.changes && { changes: { keepSeconds: collection.definition.changes.keepSeconds } }),
  }));
  return { collections, totalDocuments: collections.reduce((total, { documentCount }) => total + documentCount, 0) };
}

export function databaseInfo({ engine, catalog }: Connection): DatabaseInfo {
  return {
    path: engine.path,
    version: DOCUMENT_FORMAT_VERSION,
    ...describeCollections(catalog, engine.latest()),
    fileSize: engine.diskBytes(),
    readOnly: engine.readOnly,
  };
}
