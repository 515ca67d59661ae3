import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Engine, VarveError, holdsDatabase, nodeFileSystem } from '#kv';
import type { VarveLevelOpenOptions } from './api.js';

/** Other options pass unchecked, since Level hands a program's own options through `open` to its hooks. */
export function openEngine(location: string, options: VarveLevelOpenOptions): Engine {
  if (existsSync(join(location, 'CURRENT')) && existsSync(join(location, 'LOG'))) {
    throw refusal(
      location,
      "holds LevelDB's files, which VarveDB cannot read. Copy its entries: see docs/migration.md",
    );
  }
  if (options.errorIfExists || !options.createIfMissing) {
    const exists = holdsDatabase(nodeFileSystem, location);
    if (exists && options.errorIfExists) throw refusal(location, 'already exists, and errorIfExists is set');
    if (!exists && !options.createIfMissing) {
      throw refusal(location, 'does not exist, and createIfMissing is false');
    }
  }
  const { cacheSize, readOnly, lockTimeoutMs, archiveDir, encryptionKey, onError } = options;
  return Engine.open(location, {
    durability: options.durability ?? 'write',
    memtableSize: options.memtableSize ?? options.writeBufferSize,
    shared: options.shared ?? options.multithreading,
    cacheSize,
    readOnly,
    lockTimeoutMs,
    archiveDir,
    encryptionKey,
    onError,
  });
}

function refusal(location: string, reason: string): VarveError {
  return new VarveError('InvalidArgument', `${location} ${reason}.`);
}
