import { mountBackup } from '../backup-file/in-place.js';
import type { BackupReader } from '../backup-file/reader.js';
import { Engine } from '../engine.js';
import { storageError } from '../errors.js';
import type { VarveError } from '../errors.js';
import type { Environment } from '../options.js';

/** Opens a database that is being put together, and leaves all of it in tables. */
export function withStagedEngine<T>(directory: string, environment: Environment, use: (engine: Engine) => T): T {
  let failure: VarveError | undefined;
  const engine = Engine.open(
    directory,
    { durability: 'write', cacheSize: 16 * 1024 * 1024, onError: (error) => (failure = error) },
    // Flushing as it closes spares a small database the start of a worker.
    { ...environment, tuning: { ...environment.tuning, flushOnCloseBytes: 0 } },
  );
  let result: T;
  try {
    result = use(engine);
  } finally {
    engine.close();
  }
  if (engine.tree.manifest.flushedSequence < engine.sequence) throw storageError(`fill ${directory}`, failure);
  return result;
}

/** Opens a full backup for one pass over its keys. */
export function openBackup(backup: BackupReader): Engine {
  // Its log is empty, so a memtable of the default size would only cost time.
  const options = { readOnly: true, cacheSize: 0, memtableSize: 1 };
  return Engine.open(backup.path, options, { fs: mountBackup(backup), keyring: backup.keyring });
}
