// Streams a sheet's rows, with each cell as the value that it shows.

import { readDate } from '../csv/dates.js';
import { type CsvRecord, tooManyColumns } from '../csv/records.js';
import { isLongInteger } from '../extended-json/exact-numbers.js';
import { refusal } from '../input/advice.js';
import { MAX_COLUMNS, isRowTooLong, rowTooLong } from '../limits.js';
import { formatted } from './number-formats.js';
import type { SharedStrings } from './strings.js';
import type { SheetParts } from './workbook.js';
import { type Attributes, RunText, type XmlVisitor, visitXml } from './xml.js';

export type CellValue = string | number | boolean | Date;

/** `cells` has the text of `values`, and an empty string where they have a gap. `line` is the row's number. */
export interface SheetRecord extends CsvRecord {
  readonly values: (CellValue | undefined)[];
}

/** The first place in the sheet, such as `B7`, of each thing that a document cannot show. */
export interface Oddities {
  error?: { place: string; text: string };
  uncalculated?: string;
  merged?: string;
  hiddenRow?: number;
}

/** A cell as the file has it. Strings are looked up a row at a time, since a few bytes can stand for many. */
interface RawCell {
  readonly column: number;
  readonly attributes: Attributes;
  readonly text: string;
}

/** Leaves out rows that have no value. */
export function* sheetRecords(
  parts: SheetParts,
  strings: SharedStrings,
  oddities: Oddities = {},
): Generator<SheetRecord> {
  const visitor = new SheetVisitor(oddities);
  for (const pause of visitXml(parts.cells, visitor)) {
    void pause;
    for (const { line, raw } of visitor.rows.splice(0)) {
      const record: SheetRecord = { line, cells: [], values: [] };
      let length = 0;
      for (const cell of raw) {
        const value = valueOf(cell, parts, strings);
        if (value === undefined)
          throw refusal(`The workbook is damaged: ${placeOf(cell.column, line)} has no valid value.`);
        if (value === '') continue;
        while (record.cells.length < cell.column) record.cells.push('');
        record.values[cell.column] = value;
        record.cells[cell.column] = textOf(value);
        if (isRowTooLong((length += record.cells[cell.column].length))) throw rowTooLong(`Row ${line}`);
      }
      if (record.cells.length > 0) yield record;
    }
  }
}

function valueOf(
  { attributes: { t: type = 'n', s: style }, text }: RawCell,
  { styles, epoch }: SheetParts,
  strings: SharedStrings,
): CellValue | undefined {
  if (type === 's') return /^\d+$/.test(text) ? strings.at(Number(text)) : undefined;
  if (type === 'b') return text === '1' || text === 'true';
  if (type === 'd') return readDate(text, 'ymd') ?? text;
  if (type !== 'n' || isLongInteger(text) || !Number.isFinite(Number(text))) return text;
  return formatted(Number(text), styles[Number(style ?? 0)] ?? 'plain', epoch);
}

function textOf(value: CellValue): string {
  return value instanceof Date ? value.toISOString().replace('T00:00:00.000Z', '') : String(value);
}

class SheetVisitor implements XmlVisitor {
  readonly rows: { line: number; raw: RawCell[] }[] = [];
  readonly #oddities: Oddities;
  readonly #runs = new RunText();
  #line = 0;
  #raw: RawCell[] = [];
  #length = 0;
  #isHidden = false;
  #column = -1;
  #attributes: Attributes = {};
  #hasFormula = false;

  constructor(oddities: Oddities) {
    this.#oddities = oddities;
  }

  open(name: string, attributes: Attributes): void {
    this.#runs.open(name);
    if (name === 'c') {
      this.#column = attributes.r === undefined ? this.#column + 1 : columnOf(attributes.r);
      this.#attributes = attributes;
      this.#hasFormula = false;
    } else if (name === 'row') {
      this.#line = Number(attributes.r) || this.#line + 1;
      this.#isHidden = attributes.hidden === '1' || attributes.hidden === 'true';
      [this.#column, this.#length, this.#raw] = [-1, 0, []];
    } else if (name === 'f') {
      this.#hasFormula = true;
    } else if (name === 'mergeCell') {
      this.#oddities.merged ??= attributes.ref;
    }
  }

  text(text: string): void {
    this.#runs.add(text);
  }

  close(name: string): void {
    this.#runs.close(name);
    if (name === 'c') this.#endCell();
    if (name !== 'row' || this.#raw.length === 0) return;
    if (this.#isHidden) this.#oddities.hiddenRow ??= this.#line;
    this.rows.push({ line: this.#line, raw: this.#raw });
  }

  #endCell(): void {
    const [column, attributes, text] = [this.#column, this.#attributes, this.#runs.take()];
    if (text === '') {
      if (this.#hasFormula && attributes.t !== 'str') this.#oddities.uncalculated ??= placeOf(column, this.#line);
      return;
    }
    if (column >= MAX_COLUMNS || this.#raw.length === MAX_COLUMNS) throw tooManyColumns();
    if (isRowTooLong((this.#length += text.length))) throw rowTooLong(`Row ${this.#line}`);
    if (attributes.t === 'e') this.#oddities.error ??= { place: placeOf(column, this.#line), text };
    this.#raw.push({ column, attributes, text });
  }
}

/** Counts from 0. */
function columnOf(reference: string): number {
  const letters = /^\$?([A-Z]+)/.exec(reference.toUpperCase())?.[1];
  if (letters === undefined) throw refusal('The workbook is damaged: a cell has no valid address.');
  return [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

function placeOf(column: number, line: number): string {
  let letters = '';
  for (let rest = Math.min(column, MAX_COLUMNS) + 1; rest > 0; rest = Math.floor((rest - 1) / 26)) {
    letters = String.fromCharCode(65 + ((rest - 1) % 26)) + letters;
  }
  return `${letters}${line}`;
}
