// Turns a record's cells into a document.

import type { Value } from '#doc';
import { VarveError } from '#kv';
import { parseExtendedJson } from '../extended-json/extended-json.js';
import { excerpt } from '../input/rows.js';
import { type DateOrder, readDate } from './dates.js';
import { type DecimalMark, readDecoratedNumber, readNumber } from './numbers.js';

type Fields = Record<string, Value>;

export const COLUMN_TYPES = ['text', 'number', 'boolean', 'date', 'json'] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

export interface Column {
  readonly name: string;
  /** These name the objects that hold the field, from the top. */
  readonly parents: readonly string[];
  readonly field: string;
  readonly type: ColumnType;
  /** These two are there only where they make a difference. */
  readonly mark?: DecimalMark;
  readonly order?: DateOrder;
  /** Some cells are written `="00501"`. */
  readonly hasExcelText?: boolean;
}

const DOTTED_PATH = /^[\p{L}_][\p{L}\p{N}_-]*(?:\.[\p{L}_][\p{L}\p{N}_-]*)+$/u;
/** A document nests no deeper. */
const MAX_STEPS = 100;
/** Excel writes booleans in its user's language. */
const BOOLEANS = new Map([
  ...'true t yes y on 1 wahr ja vrai oui verdadero verdadeiro vero waar'
    .split(' ')
    .map((word) => [word, true] as const),
  ...'false f no n off 0 falsch nein nee faux non falso onwaar'.split(' ').map((word) => [word, false] as const),
]);
/** In CSV, mongoexport writes an id so. */
const OBJECT_ID = /^ObjectId\("?([\da-f]{24})"?\)$/;
const SERIAL_DAYS = "It may be Excel's count of days: import the .xlsx file, or format the column as dates there.";
const EXPECTED = {
  number: 'a number that can be held exactly',
  boolean: 'true or false',
  date: 'a date such as 2024-01-31, 31/01/2024 or 2024-01-31T12:00:00Z',
};

/** `address.city` nests, unless a column `address` is in the way. `No. of items` is a plain name. */
export function placeOf(name: string, names: ReadonlySet<string>): Pick<Column, 'parents' | 'field'> {
  const steps = name.split('.');
  const isBlocked = (step: string, at: number): boolean => {
    return step === '__proto__' || (at > 0 && names.has(steps.slice(0, at).join('.')));
  };
  if (steps.length > MAX_STEPS || !DOTTED_PATH.test(name) || steps[0] === '_id' || steps.some(isBlocked))
    return { parents: [], field: name };
  return { parents: steps.slice(0, -1), field: steps[steps.length - 1] };
}

/** A cell in `missing` leaves its field out. Throws for a cell that is not of its column's type. */
export function documentOf(cells: readonly string[], columns: readonly Column[], missing: ReadonlySet<string>): Fields {
  const document: Fields = {};
  for (let at = 0; at < columns.length && at < cells.length; at++) {
    const cell = textOf(cells[at], columns[at]);
    if (!missing.has(cell)) setField(document, columns[at], valueOf(cell, columns[at]));
  }
  return document;
}

export function setField(document: Fields, { parents, field }: Pick<Column, 'parents' | 'field'>, value: Value): void {
  let parent = document;
  for (const step of parents) parent = (Object.hasOwn(parent, step) ? parent[step] : (parent[step] = {})) as Fields;
  parent[field] = value;
}

/** An id is the cell as it is written, whatever its column's type, so that no two become one. */
export function idOf(cell: string, column: Column, missing: ReadonlySet<string>): string | null {
  const text = textOf(cell, column);
  return missing.has(text) ? null : text.replace(OBJECT_ID, '$1');
}

/** Programs write `="00501"` so that Excel keeps the zeros. Gives undefined for any other cell. */
export function excelTextOf(cell: string): string | undefined {
  return cell.startsWith('="') ? /^="([^"]*)"$/.exec(cell)?.[1] : undefined;
}

function textOf(cell: string, { hasExcelText }: Column): string {
  return hasExcelText ? (excelTextOf(cell) ?? cell) : cell;
}

/** Throws for a cell that is not of its column's type. */
export function valueOf(cell: string, { name, type, mark = 'point', order = 'dmy' }: Column): Value {
  if (type === 'text') return name === '_id' ? cell.replace(OBJECT_ID, '$1') : cell;
  if (type === 'json') return parseExtendedJson(cell);
  const text = cell.trim();
  let value: Value | undefined;
  if (type === 'number') value = readNumber(text, mark) ?? readDecoratedNumber(text, mark);
  else value = type === 'boolean' ? BOOLEANS.get(text.toLowerCase()) : readDate(text, order);
  if (value !== undefined) return value;
  const problem = `'${excerpt(cell)}' in the column '${name}' is not ${EXPECTED[type]}.`;
  const isSerial = type === 'date' && /^\d{5}(?:[.,]\d+)?$/.test(text);
  throw new VarveError('InvalidArgument', isSerial ? `${problem} ${SERIAL_DAYS}` : problem);
}
