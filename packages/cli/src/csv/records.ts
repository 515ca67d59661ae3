// Splits delimited text into cells with csv-parse, knowing each record's line and going on after a bad one.

import { CsvError, type Options, parse } from 'csv-parse/sync';
import { type BadRow, badRow } from '../input/rows.js';

export interface CsvRecord {
  readonly line: number;
  /** Cells are trimmed, unless they were in quotes. */
  readonly cells: string[];
}

export interface Dialect {
  readonly delimiter: string;
  /** False takes quotes as ordinary characters. */
  readonly quotes: boolean;
}

/** A quote that stays open for longer than a document can be was never meant to open a cell. */
const MAX_RECORD_LENGTH = 32 * 1024 * 1024;

/** `blocks` hold whole lines. A blank line is a record too. */
export function* csvRecords(blocks: Iterable<string>, dialect: Dialect): Generator<CsvRecord | BadRow> {
  const reader = new RecordReader(dialect);
  for (const block of blocks) yield* reader.read(block, { isLast: false });
  yield* reader.read('', { isLast: true });
}

/** Counts up to the last cell that is not empty. */
export function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}

class RecordReader {
  readonly #dialect: Dialect;
  #text = '';
  #line = 1;
  /** Doubling the text between tries at an open quote keeps their total cost linear. */
  #awaitedLength = 0;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  *read(block: string, { isLast }: { isLast: boolean }): Generator<CsvRecord | BadRow> {
    this.#text += block;
    if (this.#text.length < this.#awaitedLength && !isLast) return;
    this.#awaitedLength = 0;
    while (this.#text !== '') {
      if (!this.#dialect.quotes || !this.#text.includes('"')) {
        // Most files have no quotes, and this is several times as fast.
        while (this.#text !== '') yield this.#take(this.#firstLineCells());
        return;
      }
      let parsed = this.#parse({});
      if (parsed instanceof CsvError && Number(parsed.records) > 0)
        parsed = this.#parse({ to: Number(parsed.records) });
      // A quote inside a cell, as in 5" nail, is an ordinary character to a spreadsheet.
      if (isFault(parsed, 'INVALID_OPENING_QUOTE')) parsed = this.#parse({ to: 1, relax_quotes: true });
      if (isFault(parsed, 'CSV_QUOTE_NOT_CLOSED') && !isLast && this.#text.length < MAX_RECORD_LENGTH) {
        this.#awaitedLength = this.#text.length * 2;
        return;
      }
      if (parsed instanceof CsvError) yield this.#takeMisquoted(parsed);
      else for (const cells of parsed) yield this.#take(cells);
    }
  }

  #parse(options: Pick<Options, 'to' | 'relax_quotes'>): string[][] | CsvError {
    const { delimiter } = this.#dialect;
    try {
      return parse(this.#text, { delimiter, record_delimiter: '\n', relax_column_count: true, trim: true, ...options });
    } catch (error) {
      if (error instanceof CsvError) return error;
      throw error;
    }
  }

  /** Gives up on one line only. Many programs write TSV with no quoting at all, so there it is read as it stands. */
  #takeMisquoted(error: CsvError): CsvRecord | BadRow {
    const record = this.#take(this.#firstLineCells());
    if (this.#dialect.delimiter === '\t') return record;
    const problem = isFault(error, 'CSV_QUOTE_NOT_CLOSED') ? 'is never closed' : 'does not close at the end of a cell';
    return badRow(record.line, `A quote ${problem}. If quotes are ordinary text in this file, pass --no-quotes.`);
  }

  #firstLineCells(): string[] {
    const line = this.#text.slice(0, this.#text.indexOf('\n'));
    return line.split(this.#dialect.delimiter).map((cell) => cell.trim());
  }

  /** Removes the record's lines from the text. */
  #take(cells: string[]): CsvRecord {
    const record = { line: this.#line, cells };
    this.#dropLine();
    for (const cell of cells) {
      for (let at = cell.indexOf('\n'); at >= 0; at = cell.indexOf('\n', at + 1)) this.#dropLine();
    }
    return record;
  }

  #dropLine(): void {
    this.#text = this.#text.slice(this.#text.indexOf('\n') + 1);
    this.#line++;
  }
}

function isFault(result: unknown, code: CsvError['code']): boolean {
  return result instanceof CsvError && result.code === code;
}
