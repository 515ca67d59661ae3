import { join } from 'node:path';
import { CACHE_BYTES } from '../harness/suite.js';
import { type Sqlite, openSqlite } from '../peers/sqlite.js';
import { type Order, type Service, TOP_HITS } from './service.js';

/** One connection on the server's thread. Of the jobs, only its backup can be run in steps. */
export function open(directory: string): Service {
  const db = openSqlite(directory, { cacheBytes: CACHE_BYTES, syncs: false }) as Sqlite & {
    backup(file: string): Promise<unknown>;
  };
  db.exec(`CREATE TABLE orders (id TEXT PRIMARY KEY, customer INTEGER, region INTEGER, total INTEGER, note TEXT);
    CREATE VIRTUAL TABLE notes USING fts5(note, content = 'orders')`);
  const insert = db.prepare('INSERT INTO orders VALUES (@_id, @customer, @region, @total, @note)');
  const read = db.prepare('SELECT * FROM orders WHERE id = ?');
  const write = db.prepare('UPDATE orders SET total = total + 1 WHERE id = ? RETURNING total').pluck();
  const best = `SELECT rowid FROM notes WHERE notes MATCH ? ORDER BY rank LIMIT ${TOP_HITS}`;
  const search = db.prepare(`SELECT id FROM (${best}) AS best JOIN orders ON orders.rowid = best.rowid`).pluck();
  return {
    load: db.transaction((batch: Order[]) => batch.forEach((order) => insert.run(order))),
    settle: () => db.exec("INSERT INTO notes (notes) VALUES ('rebuild'); PRAGMA wal_checkpoint(TRUNCATE)"),
    read: (id) => read.get(id),
    write: (id) => write.get(id),
    search: (word) => search.all(word),
    jobs: {
      'full-scan report': () => db.prepare('SELECT region, count(*), sum(total) FROM orders GROUP BY region').all(),
      'index build': () => db.exec('CREATE INDEX by_customer ON orders (customer)'),
      backup: () => db.backup(join(directory, 'copy')),
      verify: () => db.pragma('integrity_check'),
      'garbage collection': () => db.exec('VACUUM'),
    },
    close: () => db.close(),
  };
}
