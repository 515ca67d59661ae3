// Finds a file's delimiter and header from its first rows.

import { VarveError } from '#kv';
import type { Text } from '../input/text.js';
import { findHeader, usualWidth } from './header.js';
import { isNumeric } from './numbers.js';
import { type CsvRecord, type Dialect, csvRecords, filledWidth } from './records.js';

export interface LayoutOptions {
  delimiter?: string;
  quotes?: boolean;
  headerLine?: number;
  /** These name the columns of a file without a header, or replace the header at `headerLine`. */
  columns?: string[];
}

export interface Layout extends Dialect {
  /** A file with nothing in it has none. */
  readonly names: readonly string[];
  /** The rows of data come after this line. */
  readonly headerLine: number;
}

/** The first rows that are not blank, as one delimiter splits them. */
interface Reading extends Dialect {
  readonly records: CsvRecord[];
  /** This many of the records have the usual number of cells, if that is more than one. */
  readonly agreeing: number;
}

const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_RECORDS = 100;
/** Excel declares the delimiter so, on the first line. */
const DECLARATION = /^"?sep=(.)"?\n/i;

/** `expected` is the delimiter that the file's name suggests. */
export function detectLayout(
  text: Text,
  options: LayoutOptions,
  expected: string,
  notify: (note: string) => void,
): Layout {
  const declared = DECLARATION.exec(text.sample())?.[1];
  const firstLine = options.headerLine ?? (declared ? 2 : 1);
  const known = options.delimiter ?? declared;
  const readings = (known ? [known] : DELIMITERS).map((delimiter) => {
    return readStart(text, { delimiter, quotes: options.quotes ?? true }, firstLine);
  });
  const { delimiter, quotes, records } = chooseReading(readings, expected);
  if (options.columns)
    return { delimiter, quotes, names: options.columns, headerLine: options.headerLine ?? firstLine - 1 };
  if (options.headerLine !== undefined && records[0]?.line !== options.headerLine) {
    throw new VarveError('InvalidArgument', `No row starts on line ${options.headerLine}. Check --header-line.`);
  }
  if (records.length === 0) return { delimiter, quotes, names: [], headerLine: firstLine - 1 };
  const header = options.headerLine === undefined ? findHeader(records) : records[0];
  if (header !== records[0]) {
    notify(`The header is on line ${header.line}, and what is above it is left out. If not, pass --header-line.`);
  }
  return { delimiter, quotes, names: header.cells.map((cell) => cell.trim()), headerLine: header.line };
}

function readStart(text: Text, dialect: Dialect, firstLine: number): Reading {
  const records: CsvRecord[] = [];
  for (const record of csvRecords(text.blocks(), dialect)) {
    if (record.line < firstLine) continue;
    if (!('error' in record) && filledWidth(record.cells) === 0) continue;
    // A misquoted row keeps its place, or the row below a misquoted header would pass for the header.
    records.push('error' in record ? { line: record.line, cells: [] } : record);
    if (records.length === SAMPLE_RECORDS) break;
  }
  const widths = records.map(({ cells }) => cells.length);
  const width = usualWidth(widths);
  return { ...dialect, records, agreeing: width > 1 ? widths.filter((other) => other === width).length : 0 };
}

function chooseReading(readings: Reading[], expected: string): Reading {
  const most = Math.max(...readings.map(({ agreeing }) => agreeing));
  const best = readings.filter(({ agreeing }) => agreeing === most);
  const [first, second] = best;
  const usual = readings.find(({ delimiter }) => delimiter === expected) ?? first;
  const splitsFirst = ({ records }: Reading): boolean => records[0]?.cells.length > 1;
  if (most === 0) return splitsFirst(usual) ? usual : (readings.find(splitsFirst) ?? usual);
  if (second === undefined || first.delimiter === '\t') return first;
  const commaCells = first.records.slice(1).flatMap(({ cells }) => cells.filter((cell) => cell.includes(',')));
  if (second.delimiter === ',' && commaCells.length > 0 && commaCells.every(isNumeric)) return first;
  const choices = `'${first.delimiter}' and '${second.delimiter}' both split the rows evenly`;
  throw new VarveError('InvalidArgument', `The delimiter is unclear: ${choices}. Pass --delimiter with the right one.`);
}
