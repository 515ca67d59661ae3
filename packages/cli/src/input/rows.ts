// What every format's reader gives the import.

import type { Load, Value } from '#doc';
import { VarveError } from '#kv';
import { isFields, stringifyExtendedJson } from '../extended-json/extended-json.js';

export interface Row {
  readonly line: number;
  readonly document: Record<string, Value>;
  readonly sizeBytes: number;
}

export interface BadRow {
  readonly line: number;
  readonly error: VarveError;
}

/** A file that has been surveyed. Its rows can be read once. */
export interface Source {
  readonly rows: Iterable<Row | BadRow>;
  readonly indexes?: Load<Row>['indexes'];
  close?(): void;
}

export function badRow(line: number, message: string): BadRow {
  return { line, error: new VarveError('InvalidArgument', message) };
}

/** Makes a row of the value that `read` gives, or a bad row if it throws or gives no document. */
export function readRow(line: number, sizeBytes: number, read: () => Value): Row | BadRow {
  try {
    const document = read();
    if (!isFields(document)) return badRow(line, 'A row must be an object, as in {"name": "Ann"}.');
    if (document._id !== undefined) document._id = asId(document._id);
    return { line, sizeBytes, document };
  } catch (error) {
    if (error instanceof VarveError) return { line, error };
    throw error;
  }
}

/** Shortens a user's text for a message. */
export function excerpt(text: string): string {
  return text.length > 40 ? `${text.slice(0, 40)}…` : text;
}

/** MongoDB allows an id of almost any type. Null and arrays are left for the database to refuse. */
function asId(id: Value): Value {
  if (typeof id === 'string' || id === null || Array.isArray(id) || id === Infinity || id === -Infinity) return id;
  if (id instanceof Date) return id.toISOString();
  if (id instanceof Uint8Array) return Buffer.from(id).toString('hex');
  return stringifyExtendedJson(id);
}
