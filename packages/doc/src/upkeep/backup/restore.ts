import { join } from 'node:path';
import {
  Backup,
  Engine,
  VarveError,
  checkOptionNames,
  recode,
  replaceDatabase,
  withRecovery,
  withStagedEngine,
} from '#kv';
import type { EncryptionKey, Environment, RecoveryOptions, StagingDirectory } from '#kv';
import { checkDocumentFormat } from '../../catalog/format.js';
import { checkCollectionName } from '../../catalog/names.js';
import { Connection } from '../../session/connection.js';
import { copyCollection, envelopesOf } from '../copy.js';
import { IdGenerator } from '../../codec/id-generator.js';
import { declarationsOf } from '../../catalog/creation-order.js';
import { declareIndex } from '../declare-index.js';

export interface RestoreOptions extends RecoveryOptions {
  /** Replaces a database that is at the path. */
  overwrite?: boolean;
  /** Restores only these. In a database that is at the path, it replaces them and keeps the others. */
  collections?: readonly string[];
}

export function restore(
  files: string | readonly string[],
  path: string,
  options: RestoreOptions,
  outer: Environment = {},
): void {
  checkOptionNames(options, ['overwrite', 'collections', 'archiveDir', 'until', 'encryptionKey', 'newEncryptionKey']);
  const { overwrite = false, collections } = options;
  if (typeof overwrite !== 'boolean')
    throw new VarveError('InvalidArgument', 'The option overwrite must be true or false.');
  if (collections !== undefined && !(Array.isArray(collections) && collections.length > 0)) {
    throw new VarveError('InvalidArgument', 'The option collections must list at least one name.');
  }
  collections?.forEach((name) => checkCollectionName(name));
  const { encryptionKey, newEncryptionKey = encryptionKey } = options;
  withRecovery(files, options, outer, (recover, environment) =>
    replaceDatabase(environment, path, overwrite || collections !== undefined, (staging) => {
      const recovered = staging.make('recovered');
      recover(recovered);
      if (collections === undefined) return recovered;
      // The changes go into a copy of the target, which then replaces it in one step.
      const merged = staging.make('merged');
      if (staging.targetExists) copyDatabase(path, newEncryptionKey ?? undefined, merged, staging, environment);
      withStagedConnection(recovered, environment, (source) =>
        withStagedConnection(merged, environment, (target) => {
          for (const name of new Set(collections)) replaceCollection(source, target, name);
        }),
      );
      return merged;
    }),
  );
}

export function withStagedConnection<T>(
  directory: string,
  environment: Environment,
  use: (connection: Connection) => T,
): T {
  return withStagedEngine(directory, environment, (engine) => {
    checkDocumentFormat(engine.latest(), directory);
    return use(new Connection(engine, new IdGenerator(0)));
  });
}

/** An encrypted database has a data key of its own, so its entries are copied, and not its files. */
function copyDatabase(
  path: string,
  encryptionKey: EncryptionKey | undefined,
  directory: string,
  staging: StagingDirectory,
  environment: Environment,
): void {
  const file = join(staging.make('existing'), 'backup');
  const engine = Engine.open(path, { readOnly: true, encryptionKey }, { ...environment, keyring: undefined });
  try {
    if (environment.keyring) return recode(engine, directory, environment);
    new Backup(engine, file, {}, () => null).run();
  } finally {
    engine.close();
  }
  withRecovery(file, {}, environment, (recover) => recover(directory));
}

function replaceCollection(source: Connection, target: Connection, name: string): void {
  const { reader, collection } = source.view(name);
  if (collection === undefined) {
    throw new VarveError('CollectionNotFound', `The backup has no collection '${name}'.`, {
      advice: { action: 'listBackup', text: 'Database.verifyBackup lists them.' },
    });
  }
  if (target.view(name).collection) target.write(({ draft }) => draft.drop(name));
  copyCollection(target, name, collection.definition, envelopesOf(reader, collection));
  for (const declaration of declarationsOf(reader, collection.indexes)) declareIndex(target, name, declaration);
}
