import type { Notify } from '../input/advice.js';
import { excerpt } from '../input/rows.js';
import { plural } from '../terminal/figures.js';
import { type CsvRecord, filledWidth } from './records.js';

const TOTAL =
  /^(?:(?:grand |sub)?tota(?:ls?|le|al|lt|ux)(?: général| general)?|sum(?:me|ma)?|gesamt(?:summe|ergebnis)?|insgesamt|razem|celkem|yhteensä|итого|всего|合計|合计|总计|합계):?$/i;
const RULE = /^[-=]{2,}$/;

/** Notices the rows of a table that are not data. */
export class RowRemarks {
  readonly #width: number;
  #rule: CsvRecord | undefined;
  /** These are the last row with more than a first cell, and the row that follows it. */
  #lastFull: CsvRecord | undefined;
  #footnote: CsvRecord | undefined;
  #hasBareRows = false;
  #firstRepeat = 0;
  #repeatCount = 0;

  constructor(width: number) {
    this.#width = width;
  }

  see(record: CsvRecord): void {
    const { cells } = record;
    if (this.#width > 1 && filledWidth(cells) === 1) {
      this.#footnote ??= record;
      return;
    }
    if (this.#lastFull === undefined && cells.every((cell) => RULE.test(cell))) this.#rule = record;
    this.#hasBareRows ||= this.#footnote !== undefined;
    this.#footnote = undefined;
    this.#lastFull = record;
  }

  seeRepeatedHeader(line: number): void {
    this.#firstRepeat ||= line;
    this.#repeatCount++;
  }

  tell(notify: Notify): void {
    if (this.#repeatCount > 0) {
      const others = this.#repeatCount > 1 ? `, with ${plural(this.#repeatCount - 1, 'later one')}` : '';
      notify(`Line ${this.#firstRepeat} repeats the header, as where files were joined. It is left out${others}.`);
    }
    const remark = ({ line }: CsvRecord, what: string): void => {
      notify(`Line ${line} looks like ${what}. It is imported as a row.`);
    };
    const [last, footnote] = [this.#lastFull, this.#footnote];
    if (this.#rule) remark(this.#rule, 'a rule under the header');
    if (last && TOTAL.test(last.cells.find((cell) => cell !== '') ?? '')) remark(last, 'a total');
    if (last && footnote && !this.#hasBareRows && /\s/.test(footnote.cells[0]))
      remark(footnote, `a footnote, '${excerpt(footnote.cells[0])}'`);
  }
}
