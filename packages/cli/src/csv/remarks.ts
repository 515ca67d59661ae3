import type { Notify } from '../input/advice.js';
import { plural } from '../terminal/figures.js';
import type { CsvRecord } from './records.js';

const TOTAL = /^(?:grand )?(?:totals?|sum):?$/i;

/** Notices the rows of a table that are not data. */
export class RowRemarks {
  #last: CsvRecord | undefined;
  #firstRepeat = 0;
  #repeatCount = 0;

  see(record: CsvRecord): void {
    this.#last = record;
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
    const last = this.#last;
    if (last && TOTAL.test(last.cells[0])) notify(`Line ${last.line} looks like a total. It is imported as a row.`);
  }
}
