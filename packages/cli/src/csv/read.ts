// Reads CSV and TSV in two passes: the first settles the type of each column.

import { VarveError } from '#kv';
import { plural } from '../terminal/figures.js';
import type { Text } from '../input/text.js';
import { type BadRow, type Row, type Source, badRow, readRow } from '../input/rows.js';
import { type Column, type ColumnType, documentOf, placeOf } from './cells.js';
import { ColumnSurvey, decimalMarkOf } from './column-types.js';
import { type Layout, type LayoutOptions, detectLayout } from './layout.js';
import type { DecimalMark } from './numbers.js';
import { type CsvRecord, csvRecords, filledWidth } from './records.js';

export interface CsvOptions extends LayoutOptions {
  decimal?: DecimalMark;
  types?: ReadonlyMap<string, ColumnType>;
  /** These cells mean no value, as an empty one does. */
  missing?: string[];
}

const TOTAL = /^(?:grand )?(?:totals?|sum):?$/i;

export function openCsv(text: Text, options: CsvOptions, delimiter: string, notify: (note: string) => void): Source {
  const layout = detectLayout(text, options, delimiter, notify);
  const names = layout.names.map((name, at) => name || `column${at + 1}`);
  checkNames(names, options);
  const missing = new Set(['', ...(options.missing ?? [])]);
  const surveys = names.map((name) => new ColumnSurvey(name));
  let last: CsvRecord | undefined;
  for (const record of dataRecords(text, layout)) {
    // A header that comes again, where files were joined, must not turn every column to text.
    if ('error' in record || record.cells.every((cell, at) => cell === layout.names[at])) continue;
    record.cells.forEach((cell, at) => missing.has(cell) || surveys[at].see(cell, record.line));
    last = record;
  }
  if (last && TOTAL.test(last.cells[0])) notify(`Line ${last.line} looks like a total. It is imported as a row.`);
  return { rows: csvRows(text, layout, chooseColumns(surveys, layout, options, notify), missing) };
}

function checkNames(names: string[], { types = new Map() }: CsvOptions): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name) || name === '__proto__') {
      const problem = seen.has(name) ? `Two columns are named '${name}'` : `No field can be named ${name}`;
      throw new VarveError('InvalidArgument', `${problem}. Rename the columns with --columns a,b,c and --header-line.`);
    }
    seen.add(name);
  }
  for (const name of types.keys()) {
    if (seen.has(name)) continue;
    throw new VarveError('InvalidArgument', `--types names '${name}', but the columns are: ${names.join(', ')}.`);
  }
}

function chooseColumns(
  surveys: ColumnSurvey[],
  { delimiter }: Layout,
  { types, decimal }: CsvOptions,
  notify: (note: string) => void,
): Column[] {
  const declared = ({ name }: ColumnSurvey): ColumnType | undefined => {
    return types?.get(name) ?? (name === '_id' ? 'text' : undefined);
  };
  const numeric = surveys.filter((survey) => (declared(survey) ? declared(survey) === 'number' : survey.isNumeric));
  const names = new Set(surveys.map(({ name }) => name));
  return surveys.map((survey) => {
    const mark = decimal ?? (numeric.includes(survey) ? decimalMarkOf(survey, numeric, delimiter) : 'point');
    return {
      name: survey.name,
      ...placeOf(survey.name, names),
      mark,
      type: declared(survey) ?? survey.type(mark, notify),
    };
  });
}

/** Gives the records below the header that are not blank. Empty cells past the last named column do not count. */
function* dataRecords(text: Text, layout: Layout): Generator<CsvRecord | BadRow> {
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
    if (cells.length >= namedWidth && width <= names.length) yield record;
    else yield badRow(line, `The row has ${plural(cells.length, 'cell')}, and the header has ${names.length}.`);
  }
}

function* csvRows(
  text: Text,
  layout: Layout,
  columns: Column[],
  missing: ReadonlySet<string>,
): Generator<Row | BadRow> {
  const namesLength = layout.names.join('').length;
  text.checkIntact(layout.names.join(''));
  for (const record of dataRecords(text, layout)) {
    if ('error' in record) {
      yield record;
      continue;
    }
    const { line, cells } = record;
    const sizeBytes = cells.reduce((sum, cell) => sum + cell.length, namesLength);
    yield readRow(line, sizeBytes, () => {
      for (const cell of cells) text.checkIntact(cell);
      return documentOf(cells, columns, missing);
    });
  }
}
