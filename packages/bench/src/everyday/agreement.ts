// Checks that both engines gave the same answers and hold the same data, so that no row wins by being wrong.
import { inspect, isDeepStrictEqual } from 'node:util';
import type { Sqlite } from '../peers/sqlite.js';
import type { Handles, Row } from './application.js';
import { Sql } from './sql.js';
import type { TimeBox } from './timing.js';

const brief = (value: unknown): string =>
  inspect(value, { depth: 2, maxArrayLength: 3, maxStringLength: 40, breakLength: Infinity }).slice(0, 400);

function agree(subject: () => string, ours: unknown, theirs: unknown): void {
  if (isDeepStrictEqual(ours, theirs)) return;
  throw new Error(`The engines disagree on ${subject()}: VarveDB has ${brief(ours)}, and SQLite has ${brief(theirs)}.`);
}

export function answerCheck(row: Row, sqlite: Sqlite): TimeBox['check'] {
  const expected = row.expected?.(new Sql(sqlite));
  const { essence = (answer) => answer } = row;
  return (question, [ours, theirs]) => {
    const right = expected ? expected(...question) : theirs;
    agree(() => `the answer to ${brief(question)}`, essence(ours, ...question), essence(right, ...question));
  };
}

/** Runs a write on both engines, and compares every document that it touched in SQLite, and each collection's count. */
export function checkWrite(handles: Handles, sqlite: Sqlite, tables: string[], writeBoth: () => void): void {
  const triggers = tables.flatMap((table) =>
    Object.entries({ INSERT: 'new', UPDATE: 'new', DELETE: 'old' }).map(([event, version]) => ({
      name: `touched_${table}_${event}`,
      action: `AFTER ${event} ON ${table} BEGIN INSERT INTO touched VALUES ('${table}', ${version}.id); END`,
    })),
  );
  const sql = new Sql(sqlite);
  sql.exec('CREATE TEMP TABLE touched (collection, id)');
  for (const { name, action } of triggers) sql.exec(`CREATE TEMP TRIGGER ${name} ${action}`);
  try {
    writeBoth();
    for (const table of tables) {
      const find = sql.document(`SELECT body FROM ${table} WHERE id = ?`);
      for (const id of sql.values('SELECT DISTINCT id FROM touched WHERE collection = ?')(table).map(String)) {
        agree(() => `the document ${id} of ${table}`, handles[table].findById(id), find(id));
      }
      agree(() => `the count of ${table}`, handles[table].count(), sql.value(`SELECT count(*) FROM ${table}`)());
    }
  } finally {
    for (const { name } of triggers) sql.exec(`DROP TRIGGER ${name}`);
    sql.exec('DROP TABLE touched');
  }
}
