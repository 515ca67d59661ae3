import { TOP_HITS } from '../../suites/fts/data.js';
import { CACHE_BYTES } from '../../harness/suite.js';
import type { Text, TextStore } from '../../suites/fts/suite.js';
import { type Sqlite, type Statement, openSqlite } from '../sqlite.js';

interface Connection {
  db: Sqlite;
  add(texts: Text[]): void;
  best: Statement<number>;
}

function connect(directory: string): Connection {
  const db = openSqlite(directory, { cacheBytes: CACHE_BYTES, syncs: true });
  db.exec('CREATE VIRTUAL TABLE IF NOT EXISTS texts USING fts5(text)');
  const insert = db.prepare('INSERT INTO texts (rowid, text) VALUES (?, ?)');
  const best = db
    .prepare<number>(`SELECT rowid FROM texts WHERE texts MATCH ? ORDER BY bm25(texts) LIMIT ${TOP_HITS}`)
    .pluck();
  const add = db.transaction((texts: Text[]) => {
    for (const { number, text } of texts) insert.run(number, text);
  });
  return { db, add, best };
}

export function open(directory: string): TextStore {
  let connection = connect(directory);
  return {
    add: (texts) => connection.add(texts),
    reopen() {
      connection.db.close();
      connection = connect(directory);
    },
    search: (words) => connection.best.all(words.map((word) => `"${word}"`).join(' OR ')),
    phrase: (words) => connection.best.all(`"${words.join(' ')}"`),
    typed: (words) => connection.best.all(`${words.map((word) => `"${word}"`).join(' OR ')}*`),
    close: () => connection.db.close(),
  };
}
