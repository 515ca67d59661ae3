// Finds where each value starts and ends in JSON that is not one to a line. JSON.parse does the rest.

import { MAX_ROW_LENGTH, type Passage, rowTooLong } from '../input/text.js';
import { type BadRow, badRow } from '../input/rows.js';

const [LF, SPACE, QUOTE, COMMA, OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('\n ",[\\]{}');
const BYTE_ORDER_MARK = 0xfeff;

/** Gives the elements of arrays at the top, and any other values there. Commas between them are optional. */
export function* splitValues(chunks: Iterable<string>): Generator<Passage | BadRow> {
  const splitter = new Splitter();
  for (const chunk of chunks) yield* splitter.read(chunk);
  yield* splitter.end();
}

class Splitter {
  #line = 1;
  #isInArray = false;
  /** The value in hand starts on this line. It is 0 between values. */
  #startLine = 0;
  /** This holds the part of the value in hand that came in earlier chunks. */
  #earlier = '';
  #depth = 0;
  #isInString = false;
  #isEscaped = false;

  read(chunk: string): Passage[] {
    const values: Passage[] = [];
    for (let at = 0; at < chunk.length;) {
      if (this.#startLine === 0) at = this.#skipToValue(chunk, at);
      if (at === chunk.length) break;
      const end = this.#endOfValue(chunk, at);
      this.#earlier += chunk.slice(at, end);
      if (end === undefined) break;
      values.push({ line: this.#startLine, text: this.#earlier });
      [this.#startLine, this.#earlier, at] = [0, '', end];
    }
    if (this.#earlier.length > MAX_ROW_LENGTH) throw rowTooLong(`The value on line ${this.#startLine}`);
    return values;
  }

  end(): BadRow[] {
    if (this.#startLine !== 0) {
      return [badRow(this.#startLine, 'This value is never closed, so it takes up all the rest of the file.')];
    }
    return this.#isInArray ? [badRow(this.#line, 'The array has no closing bracket: the file may be cut short.')] : [];
  }

  #skipToValue(chunk: string, from: number): number {
    for (let at = from; at < chunk.length; at++) {
      const code = chunk.charCodeAt(at);
      if (code === LF) this.#line++;
      else if (code === (this.#isInArray ? CLOSE_ARRAY : OPEN_ARRAY)) this.#isInArray = !this.#isInArray;
      else if (code > SPACE && code !== COMMA && code !== BYTE_ORDER_MARK) {
        this.#startLine = this.#line;
        return at;
      }
    }
    return chunk.length;
  }

  /** Gives undefined if the value goes on in the next chunk. */
  #endOfValue(chunk: string, from: number): number | undefined {
    for (let at = from; at < chunk.length; at++) {
      const code = chunk.charCodeAt(at);
      if (code === LF) {
        // No string goes past its line. Ending one here keeps a lost quote from turning the rest inside out.
        this.#isInString = this.#isEscaped = false;
        if (this.#depth === 0) return at;
        this.#line++;
      } else if (this.#isInString) {
        if (this.#isEscaped) this.#isEscaped = false;
        else if (code === BACKSLASH) this.#isEscaped = true;
        else if (code === QUOTE) this.#isInString = false;
      } else if (code === QUOTE) {
        this.#isInString = true;
      } else if (code === OPEN_OBJECT || code === OPEN_ARRAY) {
        this.#depth++;
      } else if (this.#depth === 0) {
        if (code === COMMA || (code === CLOSE_ARRAY && this.#isInArray)) return at;
      } else if ((code === CLOSE_OBJECT || code === CLOSE_ARRAY) && --this.#depth === 0) {
        return at + 1;
      }
    }
    return undefined;
  }
}
