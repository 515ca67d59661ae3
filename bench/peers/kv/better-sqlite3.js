import { ENTRIES_PER_SEEK, keyOf, valueOf } from '../../../dist/cli/src/bench/kv/data.js';
import { lengthenLog, openSqlite } from '../sqlite.js';

export function open(directory, options) {
  const db = openSqlite(directory, options);
  if (!options.syncs) lengthenLog(db);
  db.exec('CREATE TABLE IF NOT EXISTS kv (key BLOB PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID');
  const put = db.prepare('INSERT OR REPLACE INTO kv VALUES (?, ?)');
  const get = db.prepare('SELECT value FROM kv WHERE key = ?').pluck();
  const all = db.prepare('SELECT key, value FROM kv ORDER BY key').raw();
  const from = db.prepare(`SELECT key, value FROM kv WHERE key >= ? ORDER BY key LIMIT ${ENTRIES_PER_SEEK}`).raw();
  return {
    put: (key, value) => put.run(key, value),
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
