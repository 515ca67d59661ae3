// Gives each column one type, from all of its cells.

import { VarveError } from '../../../../kv/src/index.js';
import type { Passage } from '../input/text.js';
import { excerpt } from '../rows.js';
import type { ColumnType } from './cells.js';
import { type DecimalMark, readNumber } from './numbers.js';

/** Telephone numbers, and digits in groups between plain spaces, are codes unless the column shows otherwise. */
const CODE_LIKE = /^\+\d+$|^[\d ]+ \d+$/;
const BOOLEAN = /^(?:true|false)$/i;
const MISSING = /^(?:n\/?a|nan|null|none|nil|#n\/a|\\N|[-–?.])$/i;

/** What the cells of one column allow. */
export class ColumnSurvey {
  readonly name: string;
  private isEmpty = true;
  /** The marks under which every number so far can be read. */
  readonly fits: Record<DecimalMark, boolean> = { point: true, comma: true };
  /** The first cell that depends on the mark. */
  marked: Passage | undefined;
  private isBoolean = true;
  private isText = false;
  private hasNumbers = false;
  private hasCodes = false;
  private hasQuantities = false;
  /** The first cell such as NA. */
  private placeholder: Passage | undefined;

  constructor(name: string) {
    this.name = name;
  }

  /** For a cell that is not empty. */
  see(untrimmed: string, line: number): void {
    this.isEmpty = false;
    if (this.isText && !this.isBoolean) return;
    const text = untrimmed.trim();
    this.isBoolean &&= BOOLEAN.test(text);
    const point = readNumber(text, 'point');
    const comma = text.includes('.') || text.includes(',') ? readNumber(text, 'comma') : point;
    if (point === undefined && comma === undefined) {
      if (MISSING.test(text)) this.placeholder ??= { line, text };
      else this.isText = true;
      return;
    }
    this.hasNumbers = true;
    this.fits.point &&= point !== undefined;
    this.fits.comma &&= comma !== undefined;
    if (point !== comma) this.marked ??= { line, text };
    this.hasQuantities ||= point !== comma || point! < 0;
    this.hasCodes ||= CODE_LIKE.test(text);
  }

  get isNumeric(): boolean {
    return this.couldBeNumeric && this.placeholder === undefined;
  }

  /** `mark` is the one that this column would be read with. */
  type(mark: DecimalMark, notify: (note: string) => void): ColumnType {
    if (this.isBoolean && !this.isEmpty) return 'boolean';
    if (!this.couldBeNumeric || !this.fits[mark]) return 'text';
    if (this.placeholder === undefined) return 'number';
    const { line, text } = this.placeholder;
    notify(`The column '${this.name}' is text because of '${text}' on line ${line}. For numbers, pass --missing '${text}'.`);
    return 'text';
  }

  private get couldBeNumeric(): boolean {
    return this.hasNumbers && !this.isText && (this.hasQuantities || !this.hasCodes);
  }
}

/** The decimal mark of one column, among the file's numeric ones. Throws if 1,234 could be read either way. */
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
