// Gives each column one type, from all of its cells.

import { VarveError } from '#kv';
import type { Passage } from '../input/text.js';
import { excerpt } from '../input/rows.js';
import type { ColumnType } from './cells.js';
import { type DecimalMark, readNumber, withoutCurrency } from './numbers.js';

/** +4712345678, 123 456 789, (1) and 5- are codes, unless the column has a fraction or a plain negative too. */
const CODE_LIKE = /^\+\d+$|^[\d ]+ \d+$|^\(\d+\)$|^\d+-$/;
/** A column with this many more words than numbers is plainly text, and is no longer looked at. */
const PLAINLY_TEXT = 100;
const BOOLEAN = /^(?:true|false)$/i;
const MISSING = /^(?:n\/?a|nan|null|none|nil|#[a-z/0]+[!?]?|\\N|[-–?.])$/i;

/** What the cells of one column allow. */
export class ColumnSurvey {
  readonly name: string;
  #isEmpty = true;
  /** A mark fits while every number so far can be read with it. */
  readonly fits: Record<DecimalMark, boolean> = { point: true, comma: true };
  /** This is the first cell whose value depends on the mark. */
  marked: Passage | undefined;
  #isBoolean = true;
  #numberCount = 0;
  #wordCount = 0;
  #hasCodes = false;
  #hasQuantities = false;
  /** These are the first cell that is no number, and the first with a currency sign. */
  #word: Passage | undefined;
  #price: Passage | undefined;

  constructor(name: string) {
    this.name = name;
  }

  /** The cell must not be empty. */
  see(untrimmed: string, line: number): void {
    this.#isEmpty = false;
    if (!this.#isBoolean && this.#wordCount > this.#numberCount + PLAINLY_TEXT) return;
    const text = untrimmed.trim();
    this.#isBoolean &&= BOOLEAN.test(text);
    if (this.#seeNumber(text, line)) return;
    if (this.#seeNumber(withoutCurrency(text), line)) {
      this.#price ??= { line, text };
    } else {
      this.#word ??= { line, text };
      this.#wordCount++;
    }
  }

  get isNumeric(): boolean {
    return this.#numberCount > 0 && this.#hasNoCodes && this.#word === undefined && this.#price === undefined;
  }

  /** `mark` is the one that this column would be read with. Says why, if a column of mostly numbers is text. */
  type(mark: DecimalMark, notify: (note: string) => void): ColumnType {
    if (this.#isBoolean && !this.#isEmpty) return 'boolean';
    if (this.isNumeric && this.fits[mark]) return 'number';
    const cause = this.#word ?? this.#price;
    const isMostlyNumbers = this.#numberCount >= this.#wordCount && this.#hasNoCodes;
    if (cause !== undefined && isMostlyNumbers && !/^[+-]?\d+$/.test(cause.text)) {
      const flag = MISSING.test(cause.text) ? `--missing '${cause.text}'` : `--types '${this.name}:number'`;
      const reason = `because of '${excerpt(cause.text)}' on line ${cause.line}`;
      notify(`The column '${this.name}' is text ${reason}. For numbers, pass ${flag}.`);
    }
    return 'text';
  }

  get #hasNoCodes(): boolean {
    return this.#hasQuantities || !this.#hasCodes;
  }

  #seeNumber(text: string, line: number): boolean {
    const point = readNumber(text, 'point');
    const comma = /[.,．，]/.test(text) ? readNumber(text, 'comma') : point;
    if (point === undefined && comma === undefined) return false;
    this.#numberCount++;
    this.fits.point &&= point !== undefined;
    this.fits.comma &&= comma !== undefined;
    if (point !== comma) this.marked ??= { line, text };
    this.#hasQuantities ||= point !== comma || text[0] === '-';
    this.#hasCodes ||= CODE_LIKE.test(text);
    return true;
  }
}

/** Chooses the decimal mark of one column, among the file's numeric ones. Throws if 1,234 could be read either way. */
export function decimalMarkOf(column: ColumnSurvey, numeric: ColumnSurvey[], delimiter: string): DecimalMark {
  const { fits, marked } = column;
  const shows = (mark: DecimalMark, other: DecimalMark): boolean => {
    return numeric.some((survey) => survey.fits[mark] && !survey.fits[other]);
  };
  const [hasPoints, hasCommas] = [shows('point', 'comma'), shows('comma', 'point')];
  if (marked === undefined || !fits.comma) return 'point';
  // Beside decimal points and between commas, "1,2" is more likely a list, and stays text.
  if (!fits.point) return hasPoints && delimiter === ',' ? 'point' : 'comma';
  if (hasPoints !== hasCommas) return hasPoints ? 'point' : 'comma';
  if (delimiter !== ';' && !marked.text.includes(',')) return 'point';
  const cell = `Line ${marked.line}: '${excerpt(marked.text)}' in the column '${column.name}'`;
  const values = `${readNumber(marked.text, 'point')} or ${readNumber(marked.text, 'comma')}`;
  throw new VarveError('InvalidArgument', `${cell} may be ${values}. Pass --decimal point or --decimal comma.`);
}
