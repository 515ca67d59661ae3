// Finds a file's delimiter and header from its first rows.

import { type Notify, advise, adviseOneOf, refusal } from '../input/advice.js';
import { type BadRow, excerpt, stoppedAt } from '../input/rows.js';
import type { Text } from '../input/text.js';
import { type Header, type HeaderOptions, SAMPLE_RECORDS, chooseHeader, usualWidth } from './header.js';
import { isNumeric } from './numbers.js';
import { type CsvRecord, type Dialect, csvRecords, filledWidth } from './records.js';

export interface LayoutOptions extends HeaderOptions {
  delimiter?: string;
  quotes?: boolean;
  backslashes?: boolean;
}

export interface Layout extends Dialect, Header {
  /** The header has spaces around its names, so those around cells are only layout. */
  readonly isSpaced: boolean;
}

/** How one delimiter splits the first rows that are not blank. */
interface Reading extends Dialect {
  readonly splitsFirst: boolean;
  /** This many of the records have the usual number of cells, if that is more than one. */
  readonly agreeing: number;
  /** Below the first row there are commas, and all of them are in numbers. */
  readonly hasDecimalCommas: boolean;
}

const DELIMITERS = ['\t', ';', ',', '|'];
const RARE_DELIMITERS = ['^', '~', '¦', '§', '\x01', '\x1f', ':', ' '];
const MAX_DOUBTED_LENGTH = 10_000;
const SAMPLE_LENGTH = 4 * 1024 * 1024;
/** Excel declares the delimiter so, on the first line. */
const DECLARATION = /^"?sep=(.)"?\n/i;

/** `expected` is the delimiter that the file's name suggests. */
export function detectLayout(text: Text, options: LayoutOptions, expected: string, notify: Notify): Layout {
  const declared = DECLARATION.exec(text.sample())?.[1];
  const firstLine = options.headerLine ?? (declared ? 2 : 1);
  const known = options.delimiter ?? declared;
  const quoting = { quotes: options.quotes ?? true, backslashes: options.backslashes };
  if (quoting.backslashes && !quoting.quotes)
    throw refusal('--backslashes is for quotes, which --no-quotes turns off.');
  const readingWith = (delimiter: string): Reading => {
    return readingOf({ delimiter, ...quoting }, firstRecords(text, { delimiter, ...quoting }, firstLine).records);
  };
  const delimiter = known ?? chooseReading(DELIMITERS.map(readingWith), expected).delimiter;
  const { records, badFirst } = firstRecords(text, { delimiter, ...quoting }, firstLine);
  const isHeaderBad =
    options.headerLine !== undefined || records.length === 1 || records[1]?.line === records[0]?.line + 1;
  if (badFirst && isHeaderBad && !options.columns && options.header !== false) {
    throw refusal(`Line ${badFirst.line}: ${badFirst.error.problem}`, badFirst.error.advice);
  }
  const header = chooseHeader(records, firstLine, options, notify);
  if (known === undefined && header.names.length === 1) doubtOneColumn(records, notify);
  const isSpaced = records.some(({ line, padded }) => line === header.headerLine && padded !== undefined);
  return { delimiter, ...quoting, ...header, isSpaced };
}

/** Lines that no usual delimiter splits may still have columns. */
function doubtOneColumn(records: CsvRecord[], notify: Notify): void {
  const lines = records.flatMap(({ cells }) => cells[0]?.slice(0, MAX_DOUBTED_LENGTH) ?? []);
  if (lines.length < 2) return;
  const widthWith = (delimiter: string | RegExp): number => {
    const [first, ...others] = lines.map((line) => line.split(delimiter).length);
    return others.every((width) => width === first) ? first : 1;
  };
  const note = `The file is read as one column, though its lines look like several: '${excerpt(lines[0])}'.`;
  const rare = RARE_DELIMITERS.find((delimiter) => widthWith(delimiter) > (delimiter === ' ' ? 2 : 1));
  if (DELIMITERS.some((delimiter) => widthWith(delimiter) > 1))
    notify(`${note} Each is in quotes as a whole. Take those away to split it.`);
  else if (lines.every((line) => line.includes('  ')))
    notify(`${note} Columns that are lined up with spaces are not read. Put a delimiter between them.`);
  else if (rare !== undefined) notify(note, advise`To split them, pass ${['--delimiter', rare]}.`);
}

function firstRecords(text: Text, dialect: Dialect, firstLine: number): { records: CsvRecord[]; badFirst?: BadRow } {
  const records: CsvRecord[] = [];
  let badFirst;
  let length = 0;
  for (const record of csvRecords(text.blocks(), dialect)) {
    if (record.line < firstLine) continue;
    if ('error' in record) {
      if (records.length === 0 && record.error.code === 'LimitExceeded')
        throw stoppedAt(record, record.error, { isFinal: true });
      if (records.length === 0) badFirst = record;
      // A misquoted row keeps its place, or the row below a misquoted header would pass for the header.
      records.push({ line: record.line, cells: [] });
    } else if (filledWidth(record.cells) > 0) {
      records.push(record);
      length += record.cells.reduce((sum, cell) => sum + cell.length + 1, 0);
    }
    if (records.length === SAMPLE_RECORDS || length > SAMPLE_LENGTH) break;
  }
  return { records, badFirst };
}

function readingOf(dialect: Dialect, records: CsvRecord[]): Reading {
  const widths = records.map(({ cells }) => cells.length);
  const width = usualWidth(widths);
  const commaCells = records.slice(1).flatMap(({ cells }) => cells.filter((cell) => cell.includes(',')));
  return {
    ...dialect,
    splitsFirst: widths[0] > 1,
    agreeing: width > 1 ? widths.filter((other) => other === width).length : 0,
    hasDecimalCommas: commaCells.length > 0 && commaCells.every(isNumeric),
  };
}

function chooseReading(readings: Reading[], expected: string): Reading {
  const most = Math.max(...readings.map(({ agreeing }) => agreeing));
  const [first, second] = readings.filter(({ agreeing }) => agreeing === most);
  const usual = readings.find(({ delimiter }) => delimiter === expected) ?? first;
  if (most === 0) return usual.splitsFirst ? usual : (readings.find(({ splitsFirst }) => splitsFirst) ?? usual);
  if (second === undefined || first.delimiter === '\t') return first;
  if (second.delimiter === ',' && first.hasDecimalCommas) return first;
  const problem = `The delimiter is unclear: '${first.delimiter}' and '${second.delimiter}' both split the rows evenly.`;
  throw refusal(problem, adviseOneOf('Pass', '--delimiter', [first.delimiter, second.delimiter]));
}
