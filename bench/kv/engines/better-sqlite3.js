import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { ENTRIES_PER_SEEK, keyOf, valueOf } from '../data.js';

export function open(directory, cacheBytes) {
  const db = new Sqlite(join(directory, 'kv.sqlite'));
  db.pragma('journal_mode = WAL');
  db.pragma('synchronous = NORMAL'); // Syncs only at checkpoints: the promise of durability 'write'.
  db.pragma('wal_autocheckpoint = 16384'); // 64 MiB. At the default, every random batch would checkpoint.
  db.pragma(`cache_size = ${-cacheBytes / 1024}`);
  db.exec('CREATE TABLE IF NOT EXISTS kv (key BLOB PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID');
  const put = db.prepare('INSERT OR REPLACE INTO kv VALUES (?, ?)');
  const get = db.prepare('SELECT value FROM kv WHERE key = ?').pluck();
  const all = db.prepare('SELECT key, value FROM kv ORDER BY key').raw();
  const from = db.prepare(`SELECT key, value FROM kv WHERE key >= ? ORDER BY key LIMIT ${ENTRIES_PER_SEEK}`).raw();
  return {
    write: db.transaction((entries) => {
      for (const entry of entries) put.run(keyOf(entry), valueOf(entry));
    }),
    get: (key) => get.get(key),
    scan(visit) {
      for (const [key, value] of all.iterate()) visit(key, value);
    },
    seek(start, visit) {
      for (const [key, value] of from.all(start)) visit(key, value);
    },
    close: () => db.close(),
  };
}
