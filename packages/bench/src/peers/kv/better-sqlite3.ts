import { ENTRIES_PER_SEEK, keyOf, valueOf } from '../../suites/kv/data.js';
import type { KvOptions, KvStore } from '../../suites/kv/suite.js';
import { lengthenLog, openSqlite } from '../sqlite.js';

type Entry = [key: Buffer, value: Buffer];

export function open(directory: string, options: KvOptions): KvStore {
  const db = openSqlite(directory, options);
  if (!options.syncs) lengthenLog(db);
  db.exec('CREATE TABLE IF NOT EXISTS kv (key BLOB PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID');
  const put = db.prepare('INSERT OR REPLACE INTO kv VALUES (?, ?)');
  const get = db.prepare<Buffer>('SELECT value FROM kv WHERE key = ?').pluck();
  const all = db.prepare<Entry>('SELECT key, value FROM kv ORDER BY key').raw();
  const from = db
    .prepare<Entry>(`SELECT key, value FROM kv WHERE key >= ? ORDER BY key LIMIT ${ENTRIES_PER_SEEK}`)
    .raw();
  return {
    put: (key, value) => put.run(key, value),
    write: db.transaction((entries: Uint32Array) => {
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
