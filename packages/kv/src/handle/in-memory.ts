import { checkOptionNames } from '../arguments.js';
import { VarveError } from '../errors.js';
import { MemoryFileSystem } from '../fs/memory-file-system.js';
import { OPTION_NAMES, resolveSettings } from '../options.js';
import type { Settings, StoreOptions } from '../options.js';

/** What an in-memory database gives as its path. */
const MEMORY_PATH = ':memory:';
const MIB = 1024 * 1024;
const OPTIONS_FOR_FILES = ['readOnly', 'shared', 'archiveDir', 'reuse'] as const;

export type FileOption = (typeof OPTIONS_FOR_FILES)[number];

/** `durability` and `lockTimeoutMs` have nothing to act on, and pass so that a test can use its program's options. */
export type InMemoryOptions = Omit<StoreOptions, FileOption>;

export function inMemorySettings(options: StoreOptions): Settings & { fs: MemoryFileSystem } {
  checkOptionNames(options, OPTION_NAMES);
  const refused = OPTIONS_FOR_FILES.find((name) => options[name]);
  if (refused) {
    const reason = 'it has no files, and no other handle can reach it';
    throw new VarveError('InvalidArgument', `An in-memory database cannot take the option ${refused}: ${reason}.`);
  }
  const fs = new MemoryFileSystem(MEMORY_PATH);
  // Flushes run on the caller's thread, so a smaller memtable keeps each pause short.
  const environment = { fs, memtableSize: 4 * MIB, tuning: { flushOnCloseBytes: Infinity } };
  return { ...resolveSettings(MEMORY_PATH, options, environment), fs, directory: MEMORY_PATH, durability: 'write' };
}

/** In SQLite that name means memory. */
export function warnOfMemoryPath(path: string): void {
  if (path !== MEMORY_PATH) return;
  process.emitWarning(
    `The path '${MEMORY_PATH}' names a directory on the disk. For a database in memory, call Database.openInMemory() or ` +
      `Store.openInMemory(). To keep the directory without this warning, write './${MEMORY_PATH}'.`,
    { code: 'VARVEDB_MEMORY_PATH' },
  );
}
