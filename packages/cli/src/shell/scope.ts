import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { inspect } from 'node:util';
import { Database, VarveError, where } from '#doc';
import { screenColumns } from '../results.js';
import { note } from '../terminal/output.js';
import { documentTable } from '../terminal/table.js';

/** Puts the shell's names in the global scope, so that its code shares one realm with the library. */
export function defineGlobals(db: Database): void {
  Object.assign(globalThis, { db, where, table, Database, VarveError, require: createRequire(resolve('shell')) });
  // Handles would otherwise print pages of the engine's state.
  const collection = db.collection('any');
  const { path } = db.info();
  printAs(Database.prototype, function (this: Database) {
    return this === db ? `Database ${inspect(path)}` : 'Database';
  });
  printAs(Object.getPrototypeOf(collection), function (this: { name: string }) {
    return `Collection ${inspect(this.name)}`;
  });
  printAs(Object.getPrototypeOf(collection.query()), () => 'Query: end it with .execute(), or pass it to table()');
  printAs(Object.getPrototypeOf(collection.aggregate()), () => 'Aggregation: end it with .execute()');
  printAs(Object.getPrototypeOf(collection.bulkWrite()), () => 'BulkWrite: end it with .execute()');
  const transaction = db.beginTransaction();
  printAs(Object.getPrototypeOf(transaction), () => 'Transaction');
  transaction.rollback();
}

function printAs(prototype: object, describe: (this: never) => string): void {
  Object.defineProperty(prototype, inspect.custom, { value: describe });
}

/** Prints a document, or any list of documents or values. */
function table(rows: unknown): void {
  const isList = typeof rows === 'object' && rows !== null && Symbol.iterator in rows;
  const documents = (isList ? [...(rows as Iterable<unknown>)] : [rows]).map((value) =>
    value?.constructor === Object ? (value as object) : { value },
  );
  if (documents.length === 0) return note('No rows.');
  const { lines, hidden } = documentTable(documents, screenColumns());
  process.stdout.write(`${lines.join('\n')}\n`);
  if (hidden.length > 0) note(`No room for ${hidden.join(', ')}.`);
}
