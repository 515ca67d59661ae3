// Tells a header from the title above it and from the data below.

import { VarveError } from '#kv';
import { excerpt } from '../input/rows.js';
import { isNumeric } from './numbers.js';
import { type CsvRecord, filledWidth } from './records.js';

/** `records` are the first that are not blank. Throws where more than one answer is likely. */
export function findHeader(records: CsvRecord[]): CsvRecord {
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
    const [{ line, cells }] = records;
    const problem = `Line ${line} has ${filledWidth(cells)} of the ${header.cells.length} cells of line ${header.line}`;
    throw unclearHeader(`${problem}, so either may be the header`, header.line);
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
    const advice = `Name the columns with --columns a,b,c, or pass --header-line ${header.line} if it is the header`;
    throw new VarveError('InvalidArgument', `${problem}. ${advice}.`);
  }
  return header;
}

/** Years often name columns. Other numbers do so only beside a word that names a column of numbers. */
function looksLikeData(records: CsvRecord[], at: number): boolean {
  const { cells } = records[at];
  if (cells.every((cell) => cell === '' || isNumeric(cell))) return true;
  const hasFigures = cells.some((cell) => isNumeric(cell) && !/^(?:1[89]|2[01])\d\d$/.test(cell));
  return hasFigures && !cells.some((cell, column) => !isNumeric(cell) && isAboveNumbers(records, at, column));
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
  const hasGap = (index: number): boolean => {
    const lineCount = records[index]?.cells.join('').split('\n').length;
    return records[index + 1]?.line > records[index]?.line + lineCount;
  };
  return hasGap(at) && !hasGap(at + 1);
}

/** Tells whether the record has no number, and a word above a column that holds only numbers. */
function namesNumbers(records: CsvRecord[], at: number): boolean {
  const cells = records[at]?.cells ?? [];
  const isWords = cells.slice(0, filledWidth(cells)).every((cell) => /\p{L}/u.test(cell));
  return isWords && cells.some((cell, column) => cell !== '' && isAboveNumbers(records, at, column));
}

function isAboveNumbers(records: CsvRecord[], at: number, column: number): boolean {
  const below = records.slice(at + 1);
  return below.length > 0 && below.every(({ cells }) => isNumeric(cells[column] ?? ''));
}

function unclearHeader(problem: string, likelyLine: number): VarveError {
  return new VarveError('InvalidArgument', `${problem}. Say where the header is, as in --header-line ${likelyLine}.`);
}

/** Gives the commonest width, and of equals the first. A width of 1, which titles have too, needs a clear majority. */
export function usualWidth(widths: number[]): number {
  const wide = widths.filter((width) => width > 1);
  const isTableBelowTitles = wide.length > 1 && widths.indexOf(wide[0]) + wide.length === widths.length;
  if (wide.length * 2 < widths.length && !isTableBelowTitles) return 1;
  const count = (width: number): number => wide.filter((other) => other === width).length;
  return wide.reduce((best, width) => (count(width) > count(best) ? width : best), wide[0] ?? 1);
}
