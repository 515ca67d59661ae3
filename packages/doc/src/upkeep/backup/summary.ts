import { nodeFileSystem, verifyBackup } from '#kv';
import type { Engine, Reader } from '#kv';
import { Catalog } from '../../catalog/catalog.js';
import { DOCUMENT_FORMAT_VERSION } from '../../catalog/format.js';
import { describeCollections } from '../info.js';
import type { CollectionInfo } from '../info.js';
import { keyIn } from './key-option.js';
import type { EncryptionKeyOption } from './key-option.js';

/** What a backup holds. For an increment, that is the state to which it leads. */
export interface BackupInfo {
  /** Of the stored format. */
  version: number;
  collections: CollectionInfo[];
  totalDocuments: number;
  /** In bytes. */
  fileSize: number;
  /** Of the last commit in it. */
  sequence: number;
  /** In epoch milliseconds. */
  createdAt: number;
  incremental: boolean;
}

type Summary = Pick<BackupInfo, 'version' | 'collections' | 'totalDocuments'>;

export function summarize(engine: Engine, state: Reader): Summary {
  return { version: DOCUMENT_FORMAT_VERSION, ...describeCollections(new Catalog(engine), state) };
}

export function inspectBackup(file: string, options?: EncryptionKeyOption): BackupInfo {
  const keys = { encryptionKey: keyIn(options) };
  const { summary, sizeBytes, sequence, createdAt, since } = verifyBackup(nodeFileSystem, file, keys);
  return { ...(summary as Summary), fileSize: sizeBytes, sequence, createdAt, incremental: since !== null };
}
