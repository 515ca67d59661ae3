// Writes documents as CSV or TSV that a spreadsheet shows, and never runs.

import { type Value, hasEscapes, parsePath } from '#doc';
import { VarveError } from '#kv';
import { isFields, stringifyExtendedJson } from '../extended-json/extended-json.js';
import { InputFile } from '../input/input-file.js';
import { Text } from '../input/text.js';

type Fields = Record<string, Value>;

/** A sheet of Excel has this many. */
const MAX_COLUMNS = 16_384;
const SPOOL_LENGTH = 64 * 1024;
/** A spreadsheet may pass over blanks and controls before the sign, and may take its full-width form for it. */
const FORMULA_START = /^(?:[\t\r\n]|[\s\p{Cc}\p{Cf}]*[=+\-@＝＋－＠])/u;
/** This has every delimiter that a spreadsheet may split at, whichever one the file uses. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$/;

/** Gives the header and a row for each document, with these dotted paths as the columns. */
export function* csvOfFields(documents: Iterable<Fields>, fields: string[], delimiter: string): Generator<string> {
  // A column such as `No.` is no path, and still names its field.
  const paths = fields.map((field) => (hasEscapes(field) ? parsePath(field) : field.split('.')));
  yield joinCells(
    paths.map((steps) => steps.join('.')),
    delimiter,
  );
  for (const document of documents) {
    yield joinCells(
      paths.map((steps) => valueAt(document, steps)),
      delimiter,
    );
  }
}

/** Every field gets a column. Rows wait in a scratch file until the last document has shown what the header is. */
export function* csvOfAllFields(documents: Iterable<Fields>, delimiter: string): Generator<string> {
  const columns = new Columns();
  const spool = InputFile.scratch();
  try {
    let pending = '';
    for (const document of documents) {
      const cells = columns.cellsOf(document);
      pending += `${JSON.stringify([cells.length, joinCells(cells, delimiter)])}\n`;
      if (pending.length < SPOOL_LENGTH) continue;
      spool.append(pending);
      pending = '';
    }
    spool.append(pending);
    yield joinCells(columns.names, delimiter);
    for (const { text } of new Text(spool, { name: 'utf-8', isDamaged: false }).lines()) {
      const [width, row]: [number, string] = JSON.parse(text);
      yield row + delimiter.repeat(columns.names.length - width);
    }
  } finally {
    spool.close();
  }
}

interface Branch {
  column?: number;
  readonly children: Map<string, Branch>;
}

/** The paths to the values of documents, in the order in which they first appear. */
class Columns {
  readonly names = ['_id'];
  readonly #root: Branch = { children: new Map([['_id', { column: 0, children: new Map() }]]) };

  cellsOf(document: Fields): Value[] {
    const cells: Value[] = [];
    this.#spread(document, this.#root, '', cells);
    return cells;
  }

  #spread(fields: Fields, { children }: Branch, prefix: string, cells: Value[]): void {
    for (const [name, value] of Object.entries(fields)) {
      let branch = children.get(name);
      if (branch === undefined) children.set(name, (branch = { children: new Map() }));
      if (isFields(value) && Object.keys(value).length > 0) this.#spread(value, branch, `${prefix}${name}.`, cells);
      else cells[(branch.column ??= this.#add(prefix + name))] = value;
    }
  }

  #add(name: string): number {
    if (this.names.length < MAX_COLUMNS) return this.names.push(name) - 1;
    const advice = 'Choose some with --fields, or export JSON Lines';
    throw new VarveError('LimitExceeded', `The documents have more than ${MAX_COLUMNS} different fields. ${advice}.`);
  }
}

/** A name with dots in it wins over nesting. A path through an array gives an array, unless its step is a position. */
function valueAt(value: Value | undefined, steps: readonly string[]): Value | undefined {
  if (!isFields(value) && !Array.isArray(value)) return undefined;
  if (Array.isArray(value) && !/^\d+$/.test(steps[0])) return value.flatMap((item) => valueAt(item, steps) ?? []);
  const member = (name: string): Value | undefined =>
    Object.hasOwn(value, name) ? (value as Fields)[name] : undefined;
  return member(steps.join('.')) ?? (steps.length === 1 ? undefined : valueAt(member(steps[0]), steps.slice(1)));
}

function joinCells(values: readonly (Value | undefined)[], delimiter: string): string {
  // A row of one empty cell would be a blank line.
  return Array.from(values, (value) => cellOf(value, delimiter)).join(delimiter) || '""';
}

function cellOf(value: Value | undefined, delimiter: string): string {
  if (value === undefined || value === null) return '';
  let text = textOf(value);
  if (typeof value !== 'number' && FORMULA_START.test(text)) text = `'${text}`;
  return NEEDS_QUOTES.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
}

function textOf(value: Value): string {
  if (typeof value === 'string') return value;
  if (value instanceof Date) return value.toISOString();
  return value instanceof Uint8Array ? Buffer.from(value).toString('base64') : stringifyExtendedJson(value);
}
