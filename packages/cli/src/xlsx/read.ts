// Reads one sheet of an Excel workbook. Its cells have types of their own, so none is guessed.

import type { Value } from '#doc';
import { type Column, idOf, setField, valueOf } from '../csv/cells.js';
import { type ColumnOptions, TableSurvey, describeColumn, fieldNames } from '../csv/columns.js';
import { type Header, type HeaderOptions, SAMPLE_RECORDS, chooseHeader, isRepeatedHeader } from '../csv/header.js';
import type { CsvRecord } from '../csv/records.js';
import { RowRemarks } from '../csv/remarks.js';
import { type Notify, advise } from '../input/advice.js';
import type { InputFile } from '../input/input-file.js';
import { type BadRow, type Row, type Source, badRow, readRow } from '../input/rows.js';
import { Archive } from './archive.js';
import { type Epoch, formatted } from './number-formats.js';
import { type CellValue, type Oddities, type SheetRecord, sheetRecords } from './sheet.js';
import { SharedStrings } from './strings.js';
import { type SheetParts, openSheet } from './workbook.js';

export interface SheetOptions extends HeaderOptions, ColumnOptions {
  sheet?: string;
}

/** The header is found from this much of each cell. */
const SAMPLED_CELL_LENGTH = 1000;

export async function openWorkbook(file: InputFile, options: SheetOptions, notify: Notify): Promise<Source> {
  const archive = await Archive.open(file);
  const strings = new SharedStrings();
  const close = (): void => {
    strings.close();
    archive.close();
  };
  try {
    const parts = await openSheet(archive, options.sheet, notify);
    if (parts.strings) strings.read(parts.strings);
    parts.cells.onProgress = (done, total) => file.onProgress(done, total);
    return { ...new SheetTable(parts, strings, options, notify).source(), close };
  } catch (error) {
    close();
    throw error;
  }
}

class SheetTable {
  readonly #parts: SheetParts;
  readonly #strings: SharedStrings;
  readonly #options: SheetOptions;
  readonly #notify: Notify;
  readonly #header: Header;
  readonly #columns: Column[];
  readonly #missing: ReadonlySet<string>;
  /** The types that each column has been seen to hold. */
  readonly #types: Set<string>[];

  constructor(parts: SheetParts, strings: SharedStrings, options: SheetOptions, notify: Notify) {
    [this.#parts, this.#strings, this.#options, this.#notify] = [parts, strings, options, notify];
    const firstLine = options.headerLine ?? 1;
    this.#header = chooseHeader(this.#firstRecords(firstLine), firstLine, options, notify);
    const names = fieldNames(this.#header.names, options, notify);
    // Only text in a column with a declared type has to be read, and so surveyed.
    const types = new Map(names.map((name) => [name, options.types?.get(name) ?? 'text']));
    const survey = new TableSurvey(names, { ...options, types, quotes: false });
    if ([...types.values()].some((type) => type === 'date' || type === 'number')) {
      for (const { line, values } of this.#dataRecords()) {
        survey.see({ line, cells: Array.from(values, (value) => (typeof value === 'string' ? value : '')) });
      }
    }
    this.#columns = survey.columns('', notify);
    this.#missing = survey.missing;
    this.#types = names.map(() => new Set());
  }

  source(): Source {
    const { name, epoch } = this.#parts;
    const { written, headerLine } = this.#header;
    const describe = (column: Column, at: number): string[] => {
      if (this.#options.types?.has(column.name)) return [describeColumn(column)];
      if (this.#types[at].size === 0 && this.#header.names[at] === '') return [];
      return [`${column.name}:${[...this.#types[at]].join(' or ') || 'empty'}`];
    };
    const decisions = (): Record<string, string> => ({
      format: 'Excel workbook',
      sheet: name,
      header: written ? `row ${headerLine}` : 'none',
      dates: `counted from ${epoch}, and taken as UTC`,
      columns: this.#columns.flatMap(describe).join(', '),
    });
    return { rows: this.#rows(), unit: 'Row', decisions, columnNames: this.#columns.map((column) => column.name) };
  }

  /** A sheet does not store the empty cells at the end of a row, so these are filled up to one width. */
  #firstRecords(firstLine: number): CsvRecord[] {
    const records: CsvRecord[] = [];
    for (const { line, cells } of sheetRecords(this.#parts, this.#strings)) {
      if (line < firstLine) continue;
      const clipped = cells.map((cell) =>
        cell.length > SAMPLED_CELL_LENGTH ? Buffer.from(cell.slice(0, SAMPLED_CELL_LENGTH)).toString() : cell,
      );
      if (records.push({ line, cells: clipped }) === SAMPLE_RECORDS) break;
    }
    const width = Math.max(0, ...records.map(({ cells }) => cells.length));
    for (const { cells } of records) while (cells.length < width) cells.push('');
    return records;
  }

  *#dataRecords(remarks?: RowRemarks, oddities?: Oddities): Generator<SheetRecord> {
    for (const record of sheetRecords(this.#parts, this.#strings, oddities)) {
      if (record.line <= this.#header.headerLine) continue;
      if (isRepeatedHeader(record.cells, this.#header)) {
        remarks?.seeRepeatedHeader(record.line);
      } else {
        remarks?.see(record);
        yield record;
      }
    }
  }

  *#rows(): Generator<Row | BadRow> {
    const columns = this.#columns;
    const remarks = new RowRemarks(columns.length);
    const oddities: Oddities = {};
    const idAt = columns.findIndex(({ name }) => name === this.#options.id);
    for (const record of this.#dataRecords(remarks, oddities)) {
      const { line, cells } = record;
      if (cells.length > columns.length) {
        yield badRow(line, `The row has a cell in column ${cells.length}, and the header has ${columns.length}.`);
        continue;
      }
      const sizeBytes = cells.reduce((sum, cell, at) => sum + (cell && columns[at].name).length + cell.length, 0);
      const row = readRow(line, sizeBytes, () => this.#documentOf(record));
      yield idAt < 0 || 'error' in row
        ? row
        : { ...row, chosenId: idOf(cells[idAt] ?? '', columns[idAt], this.#missing) };
    }
    remarks.tell(this.#notify);
    this.#tell(oddities);
  }

  #documentOf({ cells, values }: SheetRecord): Record<string, Value> {
    const document = {};
    values.forEach((value, at) => {
      if (value === undefined || this.#missing.has(cells[at])) return;
      const column = this.#columns[at];
      const isDeclared = this.#options.types?.has(column.name) || column.name === '_id';
      const stored = isDeclared ? converted(value, cells[at], column, this.#parts.epoch) : value;
      this.#types[at].add(stored instanceof Date ? 'date' : typeof stored === 'string' ? 'text' : typeof stored);
      setField(document, column, stored);
    });
    return document;
  }

  #tell({ error, uncalculated, merged, hiddenRow }: Oddities): void {
    const notify = this.#notify;
    if (error && !this.#missing.has(error.text)) {
      notify(
        `${error.place} holds the error ${error.text}. Errors are kept as text.`,
        advise`To leave it out, pass ${['--missing', error.text]}.`,
      );
    }
    if (uncalculated)
      notify(
        `${uncalculated} has a formula with no stored result, and is left out. Open and save the workbook to get one.`,
      );
    if (merged) notify(`Of merged cells, such as ${merged}, only the first has the value.`);
    if (hiddenRow) notify(`Hidden rows, such as row ${hiddenRow}, are imported too.`);
  }
}

function converted(value: CellValue, text: string, column: Column, epoch: Epoch): Value {
  if (typeof value !== 'number') return valueOf(text, column);
  if (column.type === 'number') return value;
  const date = column.type === 'date' ? formatted(value, 'date', epoch) : undefined;
  return date instanceof Date ? date : valueOf(text, column);
}
