import { existsSync, readdirSync, statSync } from 'node:fs';
import { Option } from 'commander';
import { type Collection, Database, type DatabaseOptions } from '#doc';
import { VarveError, codeOf, isBackupFile, nodeFileSystem } from '#kv';
import { withKey } from './input/key.js';
import { note } from './terminal/output.js';

export interface WriterOptions {
  /** Makes the database if there is none at the path. */
  create?: boolean;
  archiveDir?: string;
}

type Use<T> = (db: Database) => T | Promise<T>;

/** Opens a database or a full backup read-only, beside any writer, and closes it afterwards. */
export function withReader<T>(path: string, use: Use<T>): Promise<T> {
  return closeAfter(openReader(path), use);
}

/** Opens a database for writing, beside any shared writers, and closes it afterwards. */
export function withWriter<T>(path: string, options: WriterOptions, use: Use<T>): Promise<T> {
  return closeAfter(openWriter(path, options), use);
}

export function openReader(path: string): Database {
  checkExists(path);
  return open(path, { readOnly: true });
}

export function openWriter(path: string, { create = false, archiveDir }: WriterOptions): Database {
  if (!create) checkExists(path);
  else if (process.stderr.isTTY && !isOccupied(path)) note(`Creating a new database at ${path}.`);
  try {
    return open(path, { shared: true, archiveDir });
  } catch (error) {
    if (codeOf((error as Error).cause) === 'ENOLCK') return open(path, { archiveDir });
    throw error;
  }
}

/** Every verb that writes needs this: a writer without it would delete logs that point-in-time recovery needs. */
export function archiveOption(): Option {
  const description = 'keep finished logs here, if your app sets archiveDir';
  return new Option('--archive-dir <dir>', description).env('VARVEDB_ARCHIVE_DIR');
}

/** Throws `CollectionNotFound`, with the names that there are. */
export function existingCollection(db: Database, name: string): Collection {
  const problem = missingCollection(db, name);
  if (problem !== undefined) throw new VarveError('CollectionNotFound', problem);
  return db.collection(name);
}

/** A missing collection is empty, as in the library. Its name may well be a slip, so stderr says so. */
export function collectionOrEmpty(db: Database, name: string): Collection {
  const collection = db.collection(name);
  const problem = missingCollection(db, name);
  if (problem !== undefined) note(`varvedb: ${problem}`);
  return collection;
}

function missingCollection(db: Database, name: string): string | undefined {
  const names = db.listCollections();
  if (names.includes(name)) return undefined;
  const listed = [...names.slice(0, 10), ...(names.length > 10 ? ['…'] : [])].join(', ');
  return `There is no collection '${name}'. The database ${names.length > 0 ? `has: ${listed}` : 'is empty'}.`;
}

export function isBackup(path: string): boolean {
  return isBackupFile(nodeFileSystem, path);
}

export function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

/** Tells whether anything is at the path but an empty directory. */
export function isOccupied(path: string): boolean {
  return existsSync(path) && (!statSync(path).isDirectory() || readdirSync(path).length > 0);
}

function open(path: string, options: DatabaseOptions): Database {
  return withKey((encryptionKey) => Database.open(path, { ...options, encryptionKey }));
}

function checkExists(path: string): void {
  if (!isOccupied(path)) throw new VarveError('InvalidArgument', `There is no database at ${path}. Check the path.`);
}

async function closeAfter<T>(db: Database, use: Use<T>): Promise<T> {
  try {
    return await use(db);
  } finally {
    db.close();
  }
}
