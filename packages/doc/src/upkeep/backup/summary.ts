import { nodeFileSystem, verifyBackup } from '#kv';
import type { Engine, Reader } from '#kv';
import { Catalog } from '../../catalog/catalog.js';
import { DOCUMENT_FORMAT_VERSION } from '../../catalog/format.js';
import type { IndexInfo } from '../../index/contract.js';
import { type StoredFilter, fromStoredFilter, toStoredFilter } from '../../index/ordered/stored-filter.js';
import { describeCollections } from '../info.js';
import type { CollectionInfo } from '../info.js';
import { keyIn } from './key-option.js';
import type { EncryptionKeyOption } from './key-option.js';

/** What a backup holds. For an increment, that is the state to which it leads. */
export interface BackupInfo {
  /** The version of the stored format. */
  version: number;
  collections: CollectionInfo[];
  totalDocuments: number;
  /** The size of the file, in bytes. */
  fileSize: number;
  /** The sequence number of the last commit in it. */
  sequence: number;
  /** When it was made, in epoch milliseconds. */
  createdAt: number;
  incremental: boolean;
}

type Summary = Pick<BackupInfo, 'version' | 'collections' | 'totalDocuments'>;

/** It is stored as JSON, so its filters are in the form that keeps dates, patterns and bytes. */
export function summarize(engine: Engine, state: Reader): Summary {
  const summary = { version: DOCUMENT_FORMAT_VERSION, ...describeCollections(new Catalog(engine), state) };
  return withFilters(summary, toStoredFilter);
}

export function inspectBackup(file: string, options?: EncryptionKeyOption): BackupInfo {
  const keys = { encryptionKey: keyIn(options) };
  const { summary, sizeBytes, sequence, createdAt, since } = verifyBackup(nodeFileSystem, file, keys);
  const contents = withFilters(summary as Summary, (filter) => fromStoredFilter(filter as StoredFilter));
  return { ...contents, fileSize: sizeBytes, sequence, createdAt, incremental: since !== null };
}

function withFilters(summary: Summary, convert: (filter: unknown) => StoredFilter): Summary {
  const converted = (index: IndexInfo): IndexInfo =>
    index.filter === undefined ? index : { ...index, filter: convert(index.filter) };
  return {
    ...summary,
    collections: summary.collections.map((one) => ({ ...one, indexes: one.indexes.map(converted) })),
  };
}
