import type { AnyDocument } from '#doc';
import type { Sqlite, Statement } from '../peers/sqlite.js';

type Call<Answer> = (...parameters: unknown[]) => Answer;

/** Spells `{field}` as the expression that the indexes have, since SQLite uses one only for the very same text. */
function expandFields(sql: string): string {
  return sql.replaceAll('{_id}', 'id').replace(/\{([\w.]+)\}/g, (_, path) => `(body ->> '$.${path}')`);
}

export const placeholders = (count: number): string => Array(count).fill('?').join(', ');

/** Prepares one row's statements, in which `{field}` is a field of the JSON in the column `body`. */
export class Sql {
  /** The steps of every statement's plan, in SQLite's words. */
  readonly plan: string[] = [];
  readonly #db: Sqlite;

  constructor(db: Sqlite) {
    this.#db = db;
  }

  documents(sql: string): Call<AnyDocument[]> {
    const statement = this.#prepare<string>(sql).pluck();
    return (...parameters) => statement.all(...parameters).map((body) => JSON.parse(body));
  }

  document(sql: string): Call<AnyDocument | null> {
    const statement = this.#prepare<string>(sql).pluck();
    return (...parameters) => JSON.parse(statement.get(...parameters) ?? 'null');
  }

  value(sql: string): Call<unknown> {
    const statement = this.#prepare(sql).pluck();
    return (...parameters) => statement.get(...parameters) ?? null;
  }

  values(sql: string): Call<unknown[]> {
    const statement = this.#prepare(sql).pluck();
    return (...parameters) => statement.all(...parameters);
  }

  /** Gives objects whose fields are the columns. */
  records(sql: string): Call<AnyDocument[]> {
    const statement = this.#prepare<AnyDocument>(sql);
    return (...parameters) => statement.all(...parameters);
  }

  /** Gives the number of rows that a write changed. */
  changes(sql: string): Call<number> {
    const statement = this.#prepare(sql);
    return (...parameters) => statement.run(...parameters).changes;
  }

  /** Gives the id, as VarveDB's `insert` does. */
  insert(table: string): (document: AnyDocument) => string {
    const statement = this.#prepare(`INSERT INTO ${table} (id, body) VALUES (?, ?)`);
    return (document) => {
      statement.run(document._id, JSON.stringify(document));
      return document._id;
    };
  }

  transaction<Question extends unknown[], Answer>(
    body: (...question: Question) => Answer,
  ): (...question: Question) => Answer {
    return this.#db.transaction(body);
  }

  exec(sql: string): void {
    this.#db.exec(expandFields(sql));
  }

  #prepare<Row>(text: string): Statement<Row> {
    const sql = expandFields(text);
    const unbound = Array.from(sql.matchAll(/\?/g), () => null);
    const steps = this.#db.prepare<{ detail: string }>(`EXPLAIN QUERY PLAN ${sql}`).all(...unbound);
    this.plan.push(...steps.map(({ detail }) => detail));
    return this.#db.prepare<Row>(sql);
  }
}
