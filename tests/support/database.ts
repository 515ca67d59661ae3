import { onTestFinished } from 'vitest';
import { Database } from '../../packages/doc/src/index.js';
import { scratchDirectory } from './scratch.js';

/** A database that closes when the running test ends. It skips fsync, for speed. */
export function scratchDatabase(options = {}, directory = scratchDirectory()) {
  const db = Database.open(directory, { durability: 'write', ...options });
  onTestFinished(() => db.close());
  return db;
}

/** Closes a database and opens it again. */
export function reopened(db, options = {}) {
  const { path } = db.info();
  db.close();
  return scratchDatabase(options, path);
}
