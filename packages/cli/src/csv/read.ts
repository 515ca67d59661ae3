// Reads CSV and TSV in two passes: the first settles the type of each column.

import { type Notify, advise, refusal } from '../input/advice.js';
import { type BadRow, type Row, type Source, badRow, excerpt, readRow, stoppedAt } from '../input/rows.js';
import type { Text } from '../input/text.js';
import { plural } from '../terminal/figures.js';
import { type Column, documentOf, idOf } from './cells.js';
import { type ColumnOptions, TableSurvey, describeColumn, fieldNames } from './columns.js';
import { describeHeader, isRepeatedHeader } from './header.js';
import { type Layout, type LayoutOptions, detectLayout } from './layout.js';
import { isNumeric } from './numbers.js';
import { type CsvRecord, NO_QUOTES, csvRecords, filledWidth } from './records.js';
import { RowRemarks } from './remarks.js';

export interface CsvOptions extends LayoutOptions, ColumnOptions {
  skipErrors?: boolean;
}

/** `expected` is the delimiter that the file's name suggests. */
export function openCsv(text: Text, options: CsvOptions, expected: string, notify: Notify): Source {
  const layout = detectLayout(text, options, expected, notify);
  const { delimiter } = layout;
  text.checkIntact(layout.names.join(''));
  const names = fieldNames(layout.names, options, notify);
  const survey = new TableSurvey(names, options);
  const remarks = new RowRemarks(names.length);
  let swallower: CsvRecord | undefined;
  let padded: CsvRecord | undefined;
  for (const record of dataRecords(text, layout, (line) => remarks.seeRepeatedHeader(line))) {
    if ('error' in record) {
      if (options.skipErrors) continue;
      throw stoppedAt(record, record.error);
    }
    survey.see(record);
    remarks.see(record);
    if (padded === undefined && !layout.isSpaced && record.padded && !isNumeric(record.padded.trim())) padded = record;
    if (swallower === undefined && holdsRows(record, layout)) swallower = record;
  }
  const columns = survey.columns(delimiter, notify);
  remarks.tell(notify);
  if (padded?.padded)
    notify(
      `Line ${padded.line}: '${excerpt(padded.padded)}' loses the spaces around it, as any cell without quotes does.`,
    );
  if (swallower) {
    const cell = excerpt(swallower.cells.find((one) => one.includes('\n')) ?? '');
    const note = `A quote on line ${swallower.line} makes one cell of lines that look like rows: '${cell}'.`;
    notify(note, advise`If they are rows, pass ${['--no-quotes']}.`);
  }
  const decisions = (): Record<string, string> => ({
    format: delimiter === '\t' ? 'TSV' : 'CSV',
    encoding: text.encodingName,
    separator: delimiter === '\t' ? 'tab' : `'${delimiter}'`,
    header: describeHeader(layout),
    columns: columns.map(describeColumn).join(', '),
  });
  const idAt = options.id === undefined ? -1 : names.indexOf(options.id);
  return { rows: csvRows(text, layout, columns, survey.missing, idAt), decisions, columnNames: names };
}

/** Two stray quotes make one cell of all that is between them. */
function holdsRows({ cells }: CsvRecord, { delimiter, names }: Layout): boolean {
  if (!cells.some((cell) => cell.includes('\n') && (names.length === 1 || cell.includes(delimiter)))) return false;
  if (delimiter === '\t') return true;
  const lines = cells.join(delimiter).split('\n', 100);
  return lines.every((line) => line === '' || line.split(delimiter, names.length + 1).length === names.length);
}

/** Gives the records below the header that are not blank. Empty cells past the last named column do not count. */
function* dataRecords(
  text: Text,
  layout: Layout,
  onRepeatedHeader?: (line: number) => void,
): Generator<CsvRecord | BadRow> {
  const { names, headerLine } = layout;
  const namedWidth = filledWidth(names);
  for (const record of csvRecords(text.blocks(), layout)) {
    if (record.line <= headerLine) continue;
    if ('error' in record) {
      yield record;
      continue;
    }
    const { line, cells } = record;
    const width = filledWidth(cells);
    if (width === 0) continue;
    if (isRepeatedHeader(cells, layout)) onRepeatedHeader?.(line);
    else if (cells.length >= namedWidth && width <= names.length) yield record;
    else yield unevenRow(record, layout);
  }
}

function unevenRow({ line, cells }: CsvRecord, { names, delimiter }: Layout): BadRow {
  const problem = `The row has ${plural(cells.length, 'cell')}, and the header has ${names.length}.`;
  const stretched = cells.find((cell) => cell.includes('\n') && cell.includes(delimiter));
  if (stretched === undefined) return badRow(line, problem);
  return {
    line,
    error: refusal(`${problem} A quote makes one cell of several lines: '${excerpt(stretched)}'.`, NO_QUOTES),
  };
}

function* csvRows(
  text: Text,
  layout: Layout,
  columns: Column[],
  missing: ReadonlySet<string>,
  idAt: number,
): Generator<Row | BadRow> {
  const namesLength = columns.reduce((sum, { name }) => sum + name.length, 0);
  for (const record of dataRecords(text, layout)) {
    if ('error' in record) {
      yield record;
      continue;
    }
    const { line, cells } = record;
    const sizeBytes = cells.reduce((sum, cell) => sum + cell.length, namesLength);
    const read = (): ReturnType<typeof documentOf> => {
      for (const cell of cells) text.checkIntact(cell);
      return documentOf(cells, columns, missing);
    };
    const row = readRow(line, sizeBytes, read);
    yield idAt < 0 || 'error' in row ? row : { ...row, chosenId: idOf(cells[idAt] ?? '', columns[idAt], missing) };
  }
}
