// Turns a record's cells into a document.

import type { Value } from '#doc';
import { VarveError } from '#kv';
import { parseExtendedJson } from '../extended-json/extended-json.js';
import { excerpt } from '../input/rows.js';
import { parseIsoDate } from '../extended-json/wrappers.js';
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
  readonly mark: DecimalMark;
}

const DOTTED_PATH = /^[\p{L}_][\p{L}\p{N}_-]*(?:\.[\p{L}_][\p{L}\p{N}_-]*)+$/u;
const BOOLEANS = new Map(Object.entries({ true: true, yes: true, 1: true, false: false, no: false, 0: false }));
/** In CSV, mongoexport writes an id so. */
const OBJECT_ID = /^ObjectId\("?([\da-f]{24})"?\)$/;
const EXPECTED = {
  number: 'a number that can be held exactly',
  boolean: 'true or false',
  date: 'a date such as 2024-01-31 or 2024-01-31T12:00:00Z',
};

/** `address.city` nests, unless a column `address` is in the way. `No. of items` is a plain name. */
export function placeOf(name: string, names: ReadonlySet<string>): Pick<Column, 'parents' | 'field'> {
  const steps = name.split('.');
  const isBlocked = (step: string, at: number): boolean => {
    return step === '__proto__' || (at > 0 && names.has(steps.slice(0, at).join('.')));
  };
  if (!DOTTED_PATH.test(name) || steps[0] === '_id' || steps.some(isBlocked)) return { parents: [], field: name };
  return { parents: steps.slice(0, -1), field: steps[steps.length - 1] };
}

/** A cell in `missing` leaves its field out. Throws for a cell that is not of its column's type. */
export function documentOf(cells: readonly string[], columns: readonly Column[], missing: ReadonlySet<string>): Fields {
  const document: Fields = {};
  for (let at = 0; at < columns.length && at < cells.length; at++) {
    if (missing.has(cells[at])) continue;
    const column = columns[at];
    let parent = document;
    for (const step of column.parents)
      parent = (Object.hasOwn(parent, step) ? parent[step] : (parent[step] = {})) as Fields;
    parent[column.field] = valueOf(cells[at], column);
  }
  return document;
}

function valueOf(cell: string, { name, type, mark }: Column): Value {
  if (type === 'text') return name === '_id' ? cell.replace(OBJECT_ID, '$1') : cell;
  if (type === 'json') return parseExtendedJson(cell);
  const text = cell.trim();
  let value: Value | undefined;
  if (type === 'number') value = readNumber(text, mark) ?? readDecoratedNumber(text, mark);
  else value = type === 'boolean' ? BOOLEANS.get(text.toLowerCase()) : parseIsoDate(text);
  if (value !== undefined) return value;
  throw new VarveError('InvalidArgument', `'${excerpt(cell)}' in the column '${name}' is not ${EXPECTED[type]}.`);
}
