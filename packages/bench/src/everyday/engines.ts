// How each engine opens an application's database, declares its collections, and takes the prepared data.
import { type AnyDocument, Database } from '#doc';
import { CACHE_BYTES } from '../harness/suite.js';
import { type Sqlite, lengthenLog, openSqlite } from '../peers/sqlite.js';
import type { CollectionPlan, Stored } from './application.js';
import { Sql } from './sql.js';

export type Edit = [id: string, change: AnyDocument | 'delete'];

/** Each call is one commit. */
export interface Loader {
  declare(plan: CollectionPlan): void;
  insert(collection: string, documents: Stored[]): void;
  edit(collection: string, edits: Edit[]): void;
  close(): void;
}

export function connectVarvedb(directory: string): Database {
  return Database.open(directory, { durability: 'write', cacheSize: CACHE_BYTES });
}

export function connectSqlite(directory: string): Sqlite {
  const db = openSqlite(directory, { cacheBytes: CACHE_BYTES, syncs: false });
  lengthenLog(db);
  db.pragma('temp_store = MEMORY');
  return db;
}

function loadVarvedb(directory: string): Loader {
  const db = connectVarvedb(directory);
  return {
    declare({ name, indexes }) {
      for (const index of indexes) {
        const fields = index.fields.filter((field) => field !== '_id');
        const indexName = fields.join('_');
        if (index.kind === 'text') db.createTextIndex(name, indexName, fields);
        else if (fields.length === 1) db.createIndex(name, indexName, fields[0], index.unique);
        else db.createCompoundIndex(name, indexName, fields, index.unique);
      }
    },
    insert: (name, documents) => db.collection(name).insertMany(documents),
    edit: (name, edits) =>
      db.runTransaction((tx) => {
        const collection = tx.collection(name);
        for (const [id, change] of edits) {
          if (change === 'delete') collection.deleteById(id);
          else collection.updateById(id, change);
        }
      }),
    close: () => db.close(),
  };
}

function loadSqlite(directory: string): Loader {
  const db = connectSqlite(directory);
  const sql = new Sql(db);
  return {
    declare({ name, indexes, sqliteSchema = '' }) {
      sql.exec(`CREATE TABLE ${name} (id TEXT PRIMARY KEY, body TEXT NOT NULL); ${sqliteSchema}`);
      for (const { fields, unique } of indexes.filter(({ kind }) => kind === undefined)) {
        const columns = fields.map((field) => `{${field}}`);
        sql.exec(`CREATE ${unique ? 'UNIQUE' : ''} INDEX ${name}_${fields.join('_')} ON ${name} (${columns})`);
      }
    },
    insert: db.transaction((name, documents) => documents.forEach(sql.insert(name))),
    edit: db.transaction((name, edits) => {
      const remove = sql.changes(`DELETE FROM ${name} WHERE id = ?`);
      const patch = sql.changes(`UPDATE ${name} SET body = json_patch(body, ?) WHERE id = ?`);
      for (const [id, change] of edits) {
        if (change === 'delete') remove(id);
        else patch(JSON.stringify(change), id);
      }
    }),
    close() {
      // The planner gets its statistics, but no samples: with those it plans a statement anew at each call.
      db.exec('ANALYZE; DELETE FROM sqlite_stat4');
      db.close();
    },
  };
}

export const LOADERS = { varvedb: loadVarvedb, sqlite: loadSqlite };
export type Engine = keyof typeof LOADERS;
