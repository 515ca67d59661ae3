import { realpathSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import {
  Keyring,
  VarveError,
  checkPath,
  codeOf,
  messageOf,
  nodeFileSystem,
  replaceDatabase,
  salvage,
  unlockDamaged,
  withStagedEngine,
} from '#kv';
import { collectionNames } from '../../catalog/catalog.js';
import { readCount } from '../../catalog/counts.js';
import { declarationsOf } from '../../catalog/creation-order.js';
import type { IndexDeclaration } from '../../index/contract.js';
import { declareIndex } from '../declare-index.js';
import type { Connection } from '../../session/connection.js';
import { copyCollection, envelopesOf } from '../copy.js';
import { keyIn } from './key-option.js';
import type { EncryptionKeyOption } from './key-option.js';
import { mendCatalog } from './mend-catalog.js';
import { withStagedConnection } from './restore.js';

export interface RepairReport {
  /** `expectedDocuments` is the last count that could be read, or null if none could. */
  collections: { name: string; documentCount: number; expectedDocuments: number | null }[];
  totalDocuments: number;
  /** What could not be saved. If there is any, some documents may be older versions, or may have been deleted. */
  lost: string[];
}

export function repair(path: string, newPath: string, options?: EncryptionKeyOption): RepairReport {
  const encryptionKey = keyIn(options);
  checkPath("The damaged database's location", path);
  checkPath("The new database's location", newPath);
  if ((withoutLinks(resolve(newPath)) + sep).startsWith(withoutLinks(resolve(path)) + sep)) {
    throw new VarveError(
      'InvalidArgument',
      'Repair never changes the original. Give it a path outside that directory.',
    );
  }
  const report: RepairReport = { collections: [], totalDocuments: 0, lost: [] };
  const damaged = unlockDamaged(nodeFileSystem, resolve(path), encryptionKey);
  const environment = { keyring: damaged && Keyring.create(encryptionKey!) };
  replaceDatabase(environment, newPath, false, ({ make }) => {
    const [salvaged, repaired] = [make('salvaged'), make('repaired')];
    report.lost = withStagedEngine(salvaged, environment, (engine) => [
      ...salvage(nodeFileSystem, resolve(path), engine, damaged),
      ...engine.write((tx) => mendCatalog(tx, resolve(path))),
    ]);
    withStagedConnection(salvaged, environment, (source) =>
      withStagedConnection(repaired, environment, (target) => {
        for (const name of collectionNames(source.engine.latest())) rebuild(source, target, name, report);
      }),
    );
    return repaired;
  });
  return report;
}

/** The end of the path need not exist. */
function withoutLinks(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(withoutLinks(dirname(path)), basename(path));
  }
}

function rebuild(source: Connection, target: Connection, name: string, report: RepairReport): void {
  const { reader, collection } = source.view(name);
  const { definition, indexes } = collection!;
  let unreadable = 0;
  copyCollection(
    target,
    name,
    definition,
    envelopesOf(reader, collection!, () => unreadable++),
  );
  if (unreadable > 0) report.lost.push(`${unreadable} documents of '${name}' cannot be decoded.`);
  rebuildIndexes(target, name, declarationsOf(reader, indexes), report.lost);
  const documentCount = target.view(name).count();
  // A collection that never had a document has no stored count.
  const isCounted = reader.has(collection!.countKey) || (report.lost.length === 0 && documentCount === 0);
  report.collections.push({
    name,
    documentCount,
    expectedDocuments: isCounted ? readCount(reader, collection!) : null,
  });
  report.totalDocuments += documentCount;
}

/** Older versions that came back can break a unique index. The documents matter more. */
function rebuildIndexes(target: Connection, name: string, declarations: IndexDeclaration[], lost: string[]): void {
  for (const declaration of declarations) {
    try {
      declareIndex(target, name, declaration);
    } catch (error) {
      if (codeOf(error) === 'StorageError' || codeOf(error) === 'UnsupportedFormat') throw error;
      lost.push(`The index '${declaration.definition.name}' of '${name}' was left out: ${messageOf(error)}`);
    }
  }
}
