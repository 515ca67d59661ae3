// Names a table's columns, and settles how each is read from all of its cells.

import { type Notify, refusal } from '../input/advice.js';
import { excerpt, quoteCell } from '../input/rows.js';
import type { Passage } from '../input/text.js';
import { type Column, type ColumnType, excelTextOf, placeOf } from './cells.js';
import { decimalMarkOf, guessType, provenMarks } from './column-types.js';
import { type DateOrder, DateSurvey } from './dates.js';
import { SpellingBudget } from './number-reading.js';
import type { DecimalMark } from './numbers.js';
import type { CsvRecord } from './records.js';
import { ColumnSurvey } from './survey.js';

export interface ColumnOptions {
  decimal?: DecimalMark;
  dateOrder?: DateOrder;
  types?: ReadonlyMap<string, ColumnType>;
  /** These cells mean no value, as an empty one does. */
  missing?: string[];
  /** This column gives the ids. */
  id?: string;
  quotes?: boolean;
}

const MAX_LISTED = 30;

/** Gives every column a name of its own. Throws if a flag names a column that is not there. */
export function fieldNames(header: readonly string[], { types, id }: ColumnOptions, notify: Notify): string[] {
  const written = new Set(header);
  const counts = new Map<string, number>();
  const renamed: string[] = [];
  const names = header.map((given, at) => {
    const base = given === '' || given === '__proto__' ? `column${at + 1}` : given;
    let count = counts.get(base) ?? Number(base !== given && written.has(base));
    let name = base;
    if (count++ > 0) while (written.has((name = `${base}_${count}`))) count++;
    counts.set(base, count);
    written.add(name);
    if (given !== '' && name !== given)
      renamed.push(`'${excerpt(given)}' in column ${at + 1} is named '${excerpt(name)}'`);
    return name;
  });
  if (renamed.length > 0) notify(`Each field needs a name of its own, so ${listed(renamed)}.`);
  const flagged = [...(types?.keys() ?? [])]
    .map((name) => ['--types', name])
    .concat(id === undefined ? [] : [['--id', id]]);
  for (const [flag, name] of flagged) {
    if (!names.includes(name))
      throw refusal(`${flag} names '${name}', but the columns are: ${listed(names) || 'none'}.`);
  }
  return names;
}

function listed(items: string[]): string {
  return (
    items.slice(0, MAX_LISTED).join(', ') + (items.length > MAX_LISTED ? ` and ${items.length - MAX_LISTED} more` : '')
  );
}

export class TableSurvey {
  readonly missing: ReadonlySet<string>;
  readonly #options: ColumnOptions;
  readonly #surveys: ColumnSurvey[];
  readonly #dates: (DateSurvey | undefined)[];
  readonly #declared: (ColumnType | undefined)[];
  /** This holds the first cell of each column that `--missing` names. */
  readonly #leftOut: (Passage | undefined)[] = [];

  constructor(names: readonly string[], options: ColumnOptions) {
    const budget = new SpellingBudget();
    this.missing = new Set(['', ...(options.missing ?? [])]);
    this.#options = options;
    this.#declared = names.map((name) => options.types?.get(name) ?? (name === '_id' ? 'text' : undefined));
    this.#surveys = names.map((name) => new ColumnSurvey(name, budget));
    this.#dates = names.map((name, at) => (this.#declared[at] === 'date' ? new DateSurvey(name) : undefined));
    if (options.dateOrder !== undefined && !this.#declared.includes('date')) {
      throw refusal('--date-order is for columns of dates. Name them, as in --types placed:date.');
    }
  }

  see({ cells, line }: CsvRecord): void {
    for (let at = 0; at < cells.length && at < this.#surveys.length; at++) {
      const inner = this.#options.quotes === false ? undefined : excelTextOf(cells[at]);
      if (inner !== undefined) this.#surveys[at].excelText ??= { line, text: cells[at] };
      const cell = inner ?? cells[at];
      if (cell !== '' && this.missing.has(cell)) this.#leftOut[at] ??= { line, text: cell };
      if (this.missing.has(cell)) continue;
      const type = this.#declared[at];
      if (type === undefined || type === 'number') this.#surveys[at].see(cell, line);
      else this.#dates[at]?.see(cell, line);
    }
  }

  /** Throws where the cells can be read in two ways. */
  columns(delimiter: string, notify: Notify): Column[] {
    const { decimal, dateOrder } = this.#options;
    const declared = this.#declared;
    const numeric = this.#surveys.filter((survey, at) => (declared[at] ? declared[at] === 'number' : survey.isNumeric));
    const context = { delimiter, decimal, proven: provenMarks(numeric, delimiter), notify };
    const names = new Set(this.#surveys.map(({ name }) => name));
    return this.#surveys.map((survey, at) => {
      const given = declared[at];
      const { type, mark } = given
        ? { type: given, mark: given === 'number' ? decimalMarkOf(survey, context) : undefined }
        : guessType(survey, context);
      const { name, excelText, marked } = survey;
      const leftOut = this.#leftOut[at];
      // NA is Namibia too.
      if (leftOut && !given && type === 'text' && survey.words.length > 0)
        notify(`${quoteCell(leftOut, name)} is left out, though that column is text: --missing holds for all columns.`);
      const order = this.#dates[at]?.order(dateOrder, notify);
      return {
        name,
        ...placeOf(name, names),
        type,
        mark: marked && mark,
        order,
        hasExcelText: excelText !== undefined,
      };
    });
  }
}

/** Describes a column in the words of `--types`. */
export function describeColumn({ name, type, mark, order }: Column): string {
  const detail = mark === 'comma' ? 'decimal comma' : order;
  return `${name}:${type}${detail ? ` (${detail})` : ''}`;
}
