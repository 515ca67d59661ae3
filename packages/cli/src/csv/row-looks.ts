// Whether one of a table's first rows looks like names or like values.

import { isMissingMark, isNumeric } from './numbers.js';
import { type CsvRecord, filledWidth } from './records.js';

/** Nobody names a column of such values with one of them. */
const VALUE_SHAPES = [
  /^[^\s@]+@[^\s@.]+\.[^\s@]+$/,
  /^(?:https?:\/\/|www\.)\S+$/,
  /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$|^[\da-f]{24,64}$/i,
  /^\[?\d{1,4}[./-]\d\d?[./-]\d{1,4}(?:$|[T ]\d)/,
  /^\d\d?[ -]\p{L}{3,9}\.?[ -]\d{2,4}\b|^\p{L}{3,9}\.? +\d\d?,? \d{2,4}\b/u,
  /^\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?$/i,
  /^\d{1,3}(?:\.\d{1,3}){3}$/,
  /^[+(0]\d[\d ().-]{2,}\d$|^\d{2,4}(?:[ .-]\d{2,4}){2,4}$/,
  /^-?\p{Sc} ?\d[\d.,]*$|^-?\d[\d.,]* ?[\p{Sc}%]$/u,
  /^\d{1,5}[a-z]? \p{Lu}\p{L}+ \p{Lu}\p{L}/u,
  /^(?:true|false)$/i,
];
const MAX_SHAPED_LENGTH = 256;
const YEAR = /^(?:1[89]|2[01])\d\d$/;

/** Years often name columns. Other numbers do so only beside a word that names a column of numbers. */
export function looksLikeData(records: CsvRecord[], at: number): boolean {
  const { cells } = records[at];
  const below = records.slice(at + 1);
  const valuesOf = (column: number): string[] => below.flatMap((record) => record.cells[column] || []);
  if (cells.every((cell) => cell === '' || isNumeric(cell))) return true;
  if (cells.some((cell, column) => cell !== '' && isShapedLike(cell, valuesOf(column)))) return true;
  const isAmongYears = (column: number): boolean => below.length > 0 && valuesOf(column).every((one) => YEAR.test(one));
  const figures = cells.flatMap((cell, column) => (isNumeric(cell) ? [column] : []));
  const hasFigures =
    figures.some((column) => !YEAR.test(cells[column])) ||
    (figures.length > 0 && figures.every((column) => valuesOf(column).length > 0 && isAmongYears(column)));
  const isName = (cell: string): boolean => !isNumeric(cell) && !isMissingMark(cell);
  return hasFigures && !cells.some((cell, column) => isName(cell) && isAboveNumbers(records, at, column));
}

function isShapedLike(cell: string, values: string[]): boolean {
  if (values.length === 0 || cell.length > MAX_SHAPED_LENGTH) return false;
  const short = values.filter((value) => value.length <= MAX_SHAPED_LENGTH);
  const isUsual = (shape: RegExp): boolean => short.filter((value) => shape.test(value)).length * 2 >= values.length;
  if (VALUE_SHAPES.some((shape) => shape.test(cell) && isUsual(shape))) return true;
  // Codes such as SKU-001 follow a pattern of their own.
  if (isNumeric(cell) || !/\d\D*\d/.test(cell)) return false;
  const pattern = patternOf(cell);
  return short.filter((value) => patternOf(value) === pattern).length === values.length;
}

function patternOf(code: string): string {
  return code.replace(/\p{Lu}/gu, 'A').replace(/\d+/g, '0');
}

/** Tells whether every cell could name a column: none is a value, and few are empty. */
export function looksLikeNames(records: CsvRecord[], at: number): boolean {
  const { cells } = records[at];
  const names = cells.filter((cell) => cell !== '');
  const isName = (cell: string): boolean => YEAR.test(cell) || /\p{L}|^[#%]$/u.test(cell);
  return names.length * 2 > filledWidth(cells) && names.every(isName) && !looksLikeData(records, at);
}

/** Tells whether the record has no number, and a word above a column that holds only numbers. */
export function namesNumbers(records: CsvRecord[], at: number): boolean {
  const cells = records[at]?.cells ?? [];
  const isWords = cells.slice(0, filledWidth(cells)).every((cell) => /\p{L}/u.test(cell));
  return isWords && cells.some((cell, column) => cell !== '' && isAboveNumbers(records, at, column));
}

function isAboveNumbers(records: CsvRecord[], at: number, column: number): boolean {
  return at + 1 < records.length && records.every(({ cells }, row) => row <= at || isNumeric(cells[column] ?? ''));
}
