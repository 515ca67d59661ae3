// An open copy of an application's data in each engine, which turns a row into a side that can be timed.
import type { Sqlite } from '../peers/sqlite.js';
import { type Handles, NEW_NUMBERS_PER_CALL, type Row } from './application.js';
import { Draw, idOf } from './draw.js';
import { connectSqlite, connectVarvedb } from './engines.js';
import type { DataSet } from './prepared-data.js';
import { Sql } from './sql.js';
import type { Question, Side } from './timing.js';

/** The numbers of new documents rise from row to row, as their times must. */
class Asker {
  readonly #data: DataSet;
  #nextNumber: number;

  constructor(data: DataSet) {
    this.#data = data;
    this.#nextNumber = data.size;
  }

  for(row: Row): Side['ask'] {
    const { application, size, state } = this.#data;
    const seed = (application.rows.indexOf(row) + 1) << 24;
    const firstNumber = this.#nextNumber;
    return (call): Question => {
      const newNumber = firstNumber + call * NEW_NUMBERS_PER_CALL;
      if (row.writes) this.#nextNumber = newNumber + NEW_NUMBERS_PER_CALL;
      return row.ask?.({ draw: new Draw(seed + call), size, state, call, newNumber }) ?? [];
    };
  }
}

export class VarvedbCopy {
  readonly handles: Handles;
  readonly #size: number;
  readonly #asker: Asker;

  constructor(directory: string, data: DataSet) {
    const db = connectVarvedb(directory);
    const collections = data.application.collections.map(({ name }) => db.collection(name));
    // A scan would leave this cache cold, so lookups warm it. Ids are in no order, and a share of them meets each block.
    data.application.collections.forEach((plan, at) => {
      const count = plan.count(data.size);
      const lookups = Math.min(count, data.size / 4);
      for (let n = 0; n < lookups; n++) collections[at].findById(idOf(count - 1 - n));
    });
    this.handles = Object.assign(Object.fromEntries(collections.map((one) => [one.name, one])), { db });
    this.#size = data.size;
    this.#asker = new Asker(data);
  }

  sideOf(row: Row): Side {
    const { handles } = this;
    row.before?.varvedb(handles, this.#size);
    return { ask: this.#asker.for(row), answer: (question) => row.varvedb(handles, ...question) };
  }

  close(): void {
    this.handles.db.close();
  }
}

export class SqliteCopy {
  readonly db: Sqlite;
  readonly #size: number;
  readonly #tables: string[];

  constructor(directory: string, { application, size }: DataSet) {
    this.db = connectSqlite(directory);
    this.#size = size;
    this.#tables = application.collections.map(({ name }) => name);
    // A scan warms the cache.
    for (const table of this.#tables) this.db.exec(`SELECT sum(unicode(body)) FROM ${table}`);
  }

  /** Throws if a plan reads a whole table that it need not, so that no row wins against a missing index. */
  prepare(row: Row): { answer: Side['answer']; plan: string[] } {
    row.before?.sqlite(new Sql(this.db), this.#size);
    const sql = new Sql(this.db);
    const call = row.sqlite(sql);
    const scanned = this.#tables.find((table) => sql.plan.includes(`SCAN ${table}`));
    if (scanned !== undefined && row.grows !== 'scan') throw new Error(`SQLite uses no index on ${scanned}.`);
    return { answer: (question) => call(...question), plan: sql.plan };
  }

  close(): void {
    this.db.close();
  }
}
