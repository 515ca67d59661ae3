// Splits delimited text into cells, knowing each record's line and going on after a bad one.
// csv-parse can go on only by parsing the rest again, which is quadratic. The tests compare the two.

import { VarveError } from '#kv';
import { advise, refusal } from '../input/advice.js';
import type { BadRow } from '../input/rows.js';
import { MAX_COLUMNS, isRowTooLong, rowLimit } from '../limits.js';
import { formatCount } from '../terminal/figures.js';

export interface CsvRecord {
  readonly line: number;
  /** Cells are trimmed, unless they were in quotes. */
  readonly cells: string[];
  /** This is the first cell that was trimmed, as it is written. */
  readonly padded?: string;
}

export interface Dialect {
  readonly delimiter: string;
  /** False takes quotes as ordinary characters. */
  readonly quotes: boolean;
  /** Inside quotes, a backslash escapes a quote or a backslash. */
  readonly backslashes?: boolean;
}

/** Why a record's quotes cannot be read, as the end of a sentence. */
type QuoteFault = string;

const [TAB, LF, SPACE] = Buffer.from('\t\n ');
/** Captures the character that a backslash, or a quote before it, escapes. */
const ESCAPE = /(?:\\|"(?="))(["\\])/;
const SPENT_LENGTH = 64 * 1024;
/** After a bad quote, the lines that it took up are read again. This bounds how often, so that time stays linear. */
const REREADING = { times: 16, freeLength: 256 * 1024 * 1024 };
export const NO_QUOTES = advise`If quotes are ordinary text in this file, pass ${['--no-quotes']}.`;
const BACKSLASHES = advise`If a backslash escapes quotes in this file, pass ${['--backslashes']}.`;

/** `blocks` hold whole lines. Lines of nothing but spaces and delimiters are left out. */
export function* csvRecords(blocks: Iterable<string>, dialect: Dialect): Generator<CsvRecord | BadRow> {
  const reader = new RecordReader(blocks[Symbol.iterator](), dialect);
  for (let record; (record = reader.next());) yield record;
}

/** Counts up to the last cell that is not empty. */
export function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}

export function tooManyColumns(): VarveError {
  return new VarveError('LimitExceeded', `The row is past the limit of ${formatCount(MAX_COLUMNS)} columns.`);
}

class RecordReader {
  readonly #blocks: Iterator<string>;
  readonly #dialect: Dialect;
  #text = '';
  /** The next record starts here, on `#line`. */
  #start = 0;
  #line = 1;
  /** This is how far the record in hand has been read. */
  #at = 0;
  #padded: string | undefined;
  #totalLength = 0;
  #rereadLength = 0;

  constructor(blocks: Iterator<string>, dialect: Dialect) {
    this.#blocks = blocks;
    this.#dialect = dialect;
  }

  next(): CsvRecord | BadRow | undefined {
    if (!this.#skipEmptyLines()) return undefined;
    const { delimiter, quotes, backslashes } = this.#dialect;
    const line = this.#line;
    const firstLine = this.#text.slice(this.#start, this.#text.indexOf('\n', this.#start));
    this.#padded = undefined;
    let cells = quotes && firstLine.includes('"') ? this.#quotedCells() : undefined;
    if (Array.isArray(cells)) {
      this.#passLinesTo(this.#at);
    } else {
      if (cells !== undefined) this.#countRereading();
      this.#passLinesTo(this.#start + firstLine.length);
      // Many programs write TSV with no quoting at all, so there a misquoted line is read as it stands.
      if (cells !== undefined && delimiter !== '\t') {
        const mayBeEscaped = !backslashes && firstLine.includes('\\"');
        return { line, error: refusal(`A quote ${cells}.`, mayBeEscaped ? BACKSLASHES : NO_QUOTES) };
      }
      cells = firstLine.split(delimiter, MAX_COLUMNS + 1).map((cell) => this.#trimmed(cell));
    }
    return cells.length > MAX_COLUMNS ? { line, error: tooManyColumns() } : { line, cells, padded: this.#padded };
  }

  #trimmed(cell: string): string {
    const trimmed = cell.trim();
    if (trimmed.length < cell.length && trimmed !== '') this.#padded ??= cell;
    return trimmed;
  }

  /** Gives false at the end of the file. */
  #skipEmptyLines(): boolean {
    const delimiter = this.#dialect.delimiter.codePointAt(0);
    for (;;) {
      const text = this.#text;
      for (let at = this.#start; at < text.length; at++) {
        const code = text.charCodeAt(at);
        if (code === LF) {
          this.#start = at + 1;
          this.#line++;
        } else if (code !== SPACE && code !== TAB && code !== delimiter) break;
      }
      if (this.#start > SPENT_LENGTH || this.#start === this.#text.length) {
        this.#text = this.#text.slice(this.#start);
        this.#start = 0;
      }
      if (this.#text !== '') return true;
      if (!this.#readMore()) return false;
    }
  }

  /** Doubles the record in hand, which keeps the cost of joining linear. Gives false if there is no more. */
  #readMore(): boolean {
    const before = this.#text.length;
    const wanted = before + Math.max(1, before - this.#start);
    while (this.#text.length < wanted && !isRowTooLong(this.#text.length - this.#start)) {
      const { done, value } = this.#blocks.next();
      if (done) break;
      this.#text += value;
    }
    this.#totalLength += this.#text.length - before;
    return this.#text.length > before;
  }

  /** Leaves `#at` on the record's last LF. */
  #quotedCells(): string[] | QuoteFault {
    const { delimiter } = this.#dialect;
    const cells: string[] = [];
    let lineEnd = -1;
    for (this.#at = this.#start; ; this.#at += delimiter.length) {
      this.#skipSpaces();
      let cell;
      if (this.#text[this.#at] === '"') {
        const opening = this.#at;
        const fault = this.#passClosingQuote();
        if (fault !== undefined) return fault;
        cell = this.#text.slice(opening + 1, this.#at - 1);
        if (this.#dialect.backslashes || cell.includes('"')) cell = unescaped(cell, this.#dialect);
        this.#skipSpaces();
      } else {
        // A quote inside a cell, as in 5" nail, is an ordinary character to a spreadsheet.
        if (lineEnd < this.#at) lineEnd = this.#text.indexOf('\n', this.#at);
        const rest = this.#text.slice(this.#at, lineEnd);
        const length = rest.indexOf(delimiter);
        cell = length < 0 ? rest : rest.slice(0, length);
        this.#at += cell.length;
        cell = this.#trimmed(cell);
      }
      if (cells.length <= MAX_COLUMNS) cells.push(cell);
      if (this.#text[this.#at] === '\n') return cells;
      if (!this.#text.startsWith(delimiter, this.#at)) return 'does not close at the end of a cell';
    }
  }

  #passClosingQuote(): QuoteFault | undefined {
    for (this.#at++; ;) {
      const quote = this.#text.indexOf('"', this.#at);
      if (quote >= 0 && this.#dialect.backslashes && this.#isEscaped(quote)) {
        this.#at = quote + 1;
        continue;
      }
      if (quote >= 0) {
        const isDoubled = this.#text[quote + 1] === '"';
        this.#at = quote + (isDoubled ? 2 : 1);
        if (!isDoubled) return undefined;
        continue;
      }
      this.#at = this.#text.length;
      if (isRowTooLong(this.#at - this.#start)) return `is not closed within ${rowLimit()}`;
      if (!this.#readMore()) return 'is never closed';
    }
  }

  #isEscaped(at: number): boolean {
    let start = at;
    while (this.#text[start - 1] === '\\') start--;
    return (at - start) % 2 === 1;
  }

  #skipSpaces(): void {
    for (; ; this.#at++) {
      const character = this.#text[this.#at];
      if (character === '\n' || character === this.#dialect.delimiter || character.trim() !== '') return;
    }
  }

  #passLinesTo(lastLf: number): void {
    while (this.#start <= lastLf) {
      this.#start = this.#text.indexOf('\n', this.#start) + 1;
      this.#line++;
    }
  }

  #countRereading(): void {
    this.#rereadLength += this.#at - this.#start;
    if (this.#rereadLength <= REREADING.freeLength + this.#totalLength * REREADING.times) return;
    throw refusal(`By line ${this.#line}, too many quotes are out of place to go on.`, NO_QUOTES);
  }
}

/** Each escape has two characters. This goes by slices, since millions at once take many times the cell's memory. */
function unescaped(cell: string, { backslashes }: Dialect): string {
  let result = '';
  for (let from = 0; from < cell.length;) {
    const slice = cell.slice(from, from + SPENT_LENGTH);
    const parts = slice.split(backslashes ? ESCAPE : '""');
    // The last part follows the last whole escape, and may end in half of one.
    const mayHalve = from + slice.length < cell.length && /["\\]$/.test(parts[parts.length - 1]);
    const text = parts.join(backslashes ? '' : '"');
    result += mayHalve ? text.slice(0, -1) : text;
    from += slice.length - Number(mayHalve);
  }
  return result;
}
