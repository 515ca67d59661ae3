// Tells a header from the title above it and from the data below.

import type { VarveError } from '#kv';
import { type Notify, advise, refusal } from '../input/advice.js';
import { excerpt } from '../input/rows.js';
import { isNumeric } from './numbers.js';
import { type CsvRecord, filledWidth } from './records.js';
import { looksLikeData, looksLikeNames, namesNumbers } from './row-looks.js';

export interface HeaderOptions {
  headerLine?: number;
  /** These name the columns of a file without a header, or replace the header at `headerLine`. */
  columns?: string[];
  /** False names the columns by their positions, as `columns` would. */
  header?: boolean;
}

export interface Header {
  /** A file with nothing in it has none. */
  readonly names: readonly string[];
  /** The rows of data come after this line. */
  readonly headerLine: number;
  /** The header as the file has it, unless it has none. */
  readonly written?: readonly string[];
}

export const SAMPLE_RECORDS = 100;
const MAX_PREAMBLE_RECORDS = 30;
const COMMENT = /^#(?:$|[\s#=-])/;

/** `records` are the first from `firstLine` on that are not blank. Throws where more than one answer is likely. */
export function chooseHeader(records: CsvRecord[], firstLine: number, options: HeaderOptions, notify: Notify): Header {
  const { columns, headerLine } = options;
  const isOnLine = headerLine !== undefined && records[0]?.line === headerLine;
  if (columns || options.header === false) {
    const repeated = columns?.find((name, at) => columns.indexOf(name) < at);
    if (repeated !== undefined) throw refusal(`--columns has '${repeated}' twice. Give each column its own name.`);
    const names = columns ?? Array<string>(Math.max(0, ...records.map(({ cells }) => cells.length))).fill('');
    const written = isOnLine ? records[0].cells : undefined;
    return { names, headerLine: headerLine ?? firstLine - 1, written };
  }
  if (headerLine !== undefined && !isOnLine) throw refusal(`No row starts on line ${headerLine}. Check --header-line.`);
  if (records.length === 0) return { names: [], headerLine: firstLine - 1 };
  const header = isOnLine ? records[0] : (headerBelowPreamble(records) ?? findHeader(records));
  if (header !== records[0]) {
    const note = `The header is on line ${header.line}, and what is above it is left out.`;
    notify(`${note} If that is wrong, name its line with --header-line.`);
  }
  if (!isOnLine) noteRecurringName(header, records, notify);
  return { names: header.cells.map((cell) => cell.trim()), headerLine: header.line, written: header.cells };
}

export function describeHeader({ written, headerLine }: Header): string {
  return written ? `line ${headerLine}` : 'none';
}

/** In a single column, such a row may as well be a value. */
export function isRepeatedHeader(cells: readonly string[], { written }: Pick<Header, 'written'>): boolean {
  if (written === undefined || cells[0] !== written[0]) return false;
  const width = filledWidth(written);
  return width > 1 && filledWidth(cells) === width && written.every((name, at) => name === (cells[at] ?? ''));
}

function noteRecurringName({ cells: written, line }: CsvRecord, records: CsvRecord[], notify: Notify): void {
  for (const { cells, line: below } of records) {
    if (below <= line || isRepeatedHeader(cells, { written })) continue;
    const name = written.find((cell, column) => cell !== '' && cell === cells[column]);
    if (name === undefined) continue;
    const note = `Line ${line} is taken for the header, though '${excerpt(name)}' is a value on line ${below} too.`;
    return notify(note, advise`If it is data, pass ${asData(records, line)}.`);
  }
}

/** Gives the flags that make this line the first row. */
function asData(records: CsvRecord[], line: number): (string | number)[] {
  return line === records[0].line ? ['--no-header'] : ['--no-header', '--header-line', line - 1];
}

/** Banks and statistics offices put a block of facts above the table. It is narrower, or is marked as comments. */
function headerBelowPreamble(records: CsvRecord[]): CsvRecord | undefined {
  const commentCount = records.findIndex(({ cells }) => !COMMENT.test(cells[0] ?? ''));
  const widths = records.map(({ cells }) => filledWidth(cells));
  const widest = widths.indexOf(Math.max(...widths));
  if (commentCount > 1 && commentCount >= widest && looksLikeNames(records, commentCount)) return records[commentCount];
  // A misquoted first row has no cells, and may be the header.
  if (widest === 0 || widths[0] === 0 || !looksLikeNames(records, widest)) return undefined;
  const preambleWidth = Math.max(...widths.slice(0, widest));
  const below = widths.slice(widest + 1);
  const isTableWider = below.filter((width) => width > preambleWidth).length * 2 > below.length;
  const isMarkedOff = isSetApart(records, widest - 1) || (widest > 1 && namesNumbers(records, widest));
  if (!isTableWider || !isMarkedOff) return undefined;
  const { line } = records[widest];
  if (widest > MAX_PREAMBLE_RECORDS || (widest > 2 && namesNumbers(records.slice(0, widest), 0))) {
    const advice = advise`Pass ${['--header-line', line]} for the second, or put the first in a file of its own.`;
    throw refusal(`The file seems to hold two tables, from line ${records[0].line} and from line ${line}.`, advice);
  }
  return records[widest];
}

function findHeader(records: CsvRecord[]): CsvRecord {
  const width = usualWidth(records.map(({ cells }) => filledWidth(cells)));
  // A header may leave its last columns unnamed, and a title may have a comma in it.
  const isWide = ({ cells }: CsvRecord): boolean => cells.length >= width && (width === 1 || filledWidth(cells) > 1);
  let at = Math.max(0, records.findIndex(isWide));
  if (isSetApart(records, at) && namesNumbers(records, at + 1)) {
    if (records[at].cells.length !== records[at + 1].cells.length || filledWidth(records[at].cells) < width) at++;
    else throw unclearHeader(`Line ${records[at].line} may be a title or the header`, records[at + 1].line);
  }
  const header = records[at];
  if (records[0].cells.length === 0 && !isSetApart(records, 0)) {
    throw unclearHeader(`Line ${records[0].line} has a quote out of place`, header.line);
  }
  if (at > 0 && !isBelowTitle(records, at)) {
    throw shortFirstRow(records, header);
  }
  const unnamed = header.cells.flatMap((cell, column) => (cell === '' && column > 0 ? [column] : []));
  const isDoubtful = header.cells.some(isNumeric) || unnamed.some((column) => records[at + 1]?.cells[column]);
  if (isDoubtful && namesNumbers(records, at + 1)) {
    throw unclearHeader(
      `Lines ${header.line} and ${records[at + 1].line} both look like headers`,
      records[at + 1].line,
    );
  }
  if (looksLikeData(records, at)) {
    const problem = `Line ${header.line} looks like data, not a header: ${excerpt(header.cells.join(', '))}`;
    const advice = advise`Pass ${asData(records, header.line)}, with --columns to name the columns, or ${['--header-line', header.line]} if it is the header.`;
    throw refusal(`${problem}.`, advice);
  }
  return header;
}

function shortFirstRow([{ line, cells }]: CsvRecord[], wide: CsvRecord): VarveError {
  const width = filledWidth(cells);
  const problem = `Line ${line} has ${width} of the ${wide.cells.length} cells of line ${wide.line}, so either may be the header`;
  if (wide.line !== line + 1 || width !== wide.cells.length - 1) return unclearHeader(problem, wide.line);
  const below = ['--header-line', wide.line];
  if (width === 1)
    return refusal(`${problem}.`, advise`Pass ${below}, or ${['--delimiter', 'tab']} if the file is one column.`);
  // R leaves the column of row names without a name.
  const named = ['--header-line', line, '--columns', ['column1', ...cells].join(',')];
  return refusal(`${problem}.`, advise`Pass ${named} if the first column has no name, or else ${below}.`);
}

function isBelowTitle(records: CsvRecord[], at: number): boolean {
  if (looksLikeData(records, at) && !isSetApart(records, at - 1)) return false;
  if (isSetApart(records, at - 1) || namesNumbers(records, at)) return true;
  // One bare word could as well name a single column whose values have commas.
  return records
    .slice(0, at)
    .every(({ cells }) => filledWidth(cells) === 1 && (cells.length > 1 || /[\s#]/.test(cells[0])));
}

/** Tells whether a blank line follows the record, and not the next one too. */
function isSetApart(records: CsvRecord[], at: number): boolean {
  return hasGap(records, at) && !hasGap(records, at + 1);
}

function hasGap(records: CsvRecord[], at: number): boolean {
  const lineCount = records[at]?.cells.join('').split('\n', 10_000).length;
  return records[at + 1]?.line > records[at]?.line + lineCount;
}

function unclearHeader(problem: string, likelyLine: number): VarveError {
  return refusal(`${problem}.`, advise`Say where the header is, as in ${['--header-line', likelyLine]}.`);
}

/** Gives the commonest width, and of equals the first. A width of 1, which titles have too, needs a clear majority. */
export function usualWidth(widths: number[]): number {
  const wide = widths.filter((width) => width > 1);
  const isTableBelowTitles = wide.length > 1 && widths.indexOf(wide[0]) + wide.length === widths.length;
  if (wide.length * 2 < widths.length && !isTableBelowTitles) return 1;
  const count = (width: number): number => wide.filter((other) => other === width).length;
  return wide.reduce((best, width) => (count(width) > count(best) ? width : best), wide[0] ?? 1);
}
