// What every format's reader gives the import.

import type { Load, Value } from '#doc';
import { VarveError } from '#kv';
import { isFields, stringifyExtendedJson } from '../extended-json/extended-json.js';
import { type Advice, advise } from './advice.js';

export interface Row {
  readonly line: number;
  readonly document: Record<string, Value>;
  readonly sizeBytes: number;
  /** A table gives the text of the cell that `--id` names, or null for an empty one. */
  readonly chosenId?: string | null;
}

export interface BadRow {
  readonly line: number;
  readonly error: VarveError;
}

/** A file that has been surveyed. Its rows can be read once. */
export interface Source {
  readonly rows: Iterable<Row | BadRow>;
  readonly indexes?: Load<Row>['indexes'];
  /** The collection gets this once it has the rows, unless it has a schema of its own. */
  readonly schema?: object;
  /** What a row's `line` counts. By default it is lines. */
  readonly unit?: Unit;
  readonly columnNames?: readonly string[];
  /** Says how the file is read, by topic. It is complete once the rows have been read. */
  decisions(): Record<string, string>;
  /** Offers the lists inside a row that is too large. */
  readonly listAdvice?: () => Advice | undefined;
  /** A repeated id may be a later version in NeDB's log. */
  readonly mayBeNedb?: boolean;
  close?(): void;
}

export type Unit = 'Line' | 'Row' | 'Document';

export const NO_OBJECT = 'A row must be an object, as in {"name": "Ann"}.';
const SKIP_ERRORS = advise`To go on past bad rows, pass ${['--skip-errors']}.`;

/** Makes the error that ends an import at a bad row. `isFinal` says that skipping the row would not help. */
export function stoppedAt(
  { line }: { readonly line: number },
  error: VarveError,
  { unit = 'Line', advice, isFinal = false }: { unit?: Unit; advice?: Advice; isFinal?: boolean } = {},
): VarveError {
  const own = error.advice?.action === 'passFlags' ? error.advice : undefined;
  return new VarveError(error.code, `${unit} ${line}: ${error.problem} Nothing was imported.`, {
    cause: error,
    advice: advice ?? own ?? (isFinal ? undefined : SKIP_ERRORS),
  });
}

/** Starts a sentence about one cell. */
export function quoteCell({ line, text }: { line: number; text: string }, column: string): string {
  return `Line ${line}: '${excerpt(text)}' in the column '${column}'`;
}

export function badRow(line: number, message: string): BadRow {
  return { line, error: new VarveError('InvalidArgument', message) };
}

/** Makes a row of the value that `read` gives, or a bad row if it throws or gives no document. */
export function readRow(line: number, sizeBytes: number, read: () => Value): Row | BadRow {
  try {
    const document = read();
    if (!isFields(document)) return badRow(line, NO_OBJECT);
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
export function asId(id: Value): Value {
  if (typeof id === 'string' || id === null || Array.isArray(id) || id === Infinity || id === -Infinity) return id;
  if (id instanceof Date) return id.toISOString();
  if (id instanceof Uint8Array) return Buffer.from(id).toString('hex');
  return stringifyExtendedJson(id);
}
