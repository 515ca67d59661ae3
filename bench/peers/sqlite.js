import { join } from 'node:path';
import Sqlite from 'better-sqlite3';

export function openSqlite(directory, { cacheBytes, syncs }) {
  const db = new Sqlite(join(directory, 'data.sqlite'));
  db.pragma('journal_mode = WAL');
  // NORMAL syncs only at checkpoints: the promise of durability 'write'.
  db.pragma(`synchronous = ${syncs ? 'FULL' : 'NORMAL'}`);
  db.pragma(`cache_size = ${-cacheBytes / 1024}`);
  return db;
}

/** At the default of 4 MiB, every random batch would checkpoint. Single synced commits do better with the default. */
export function lengthenLog(db) {
  db.pragma('wal_autocheckpoint = 16384');
}
