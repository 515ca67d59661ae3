// Finds where each value starts and ends in JSON that is not one to a line. JSON.parse does the rest.

import type { Passage } from '../input/text.js';
import { isRowTooLong, rowTooLong } from '../limits.js';
import { type BadRow, badRow } from '../input/rows.js';

const [LF, SPACE, QUOTE, COMMA, OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('\n ",[\\]{}');
const [APOSTROPHE, BACKTICK, SLASH, STAR, HASH] = Buffer.from("'`/*#");
const BYTE_ORDER_MARK = 0xfeff;

/** Gives the elements of arrays at the top, and any other values there. Commas between them are optional. */
export function* splitValues(
  chunks: Iterable<string>,
  onComment: (line: number) => void = () => {},
): Generator<Passage | BadRow> {
  const splitter = new Splitter(onComment);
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
  /** The quote that opened the string in hand, or 0. */
  #quote = 0;
  #isEscaped = false;
  /** `slash` is after a slash that may open a comment, and `star` after a star that may close one. */
  #comment: 'none' | 'slash' | 'line' | 'block' | 'star' = 'none';
  readonly #onComment: (line: number) => void;

  constructor(onComment: (line: number) => void) {
    this.#onComment = onComment;
  }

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
    if (isRowTooLong(this.#earlier.length)) throw rowTooLong(`The value on line ${this.#startLine}`);
    return values;
  }

  end(): BadRow[] {
    if (this.#startLine !== 0) {
      return [badRow(this.#startLine, 'This value is never closed, so it takes up all the rest of the file.')];
    }
    if (this.#comment === 'block' || this.#comment === 'star')
      return [badRow(this.#line, 'A comment is never closed.')];
    return this.#isInArray ? [badRow(this.#line, 'The array has no closing bracket: the file may be cut short.')] : [];
  }

  #skipToValue(chunk: string, from: number): number {
    for (let at = from; at < chunk.length; at++) {
      const code = chunk.charCodeAt(at);
      if (code === LF) this.#line++;
      if (this.#comment !== 'none' && this.#passComment(code)) continue;
      if (code === SLASH || code === HASH) {
        this.#comment = code === SLASH ? 'slash' : 'line';
        this.#onComment(this.#line);
      } else if (code === (this.#isInArray ? CLOSE_ARRAY : OPEN_ARRAY)) this.#isInArray = !this.#isInArray;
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
      if (this.#comment !== 'none' && this.#passComment(code) && code !== LF) continue;
      if (code === LF) {
        // No string goes past its line. Ending one here keeps a lost quote from turning the rest inside out.
        this.#quote = 0;
        this.#isEscaped = false;
        if (this.#depth === 0) return at;
        this.#line++;
      } else if (this.#quote !== 0) {
        if (this.#isEscaped) this.#isEscaped = false;
        else if (code === BACKSLASH) this.#isEscaped = true;
        else if (code === this.#quote) this.#quote = 0;
      } else if (code === QUOTE || code === APOSTROPHE || code === BACKTICK) {
        this.#quote = code;
      } else if (code === SLASH) {
        this.#comment = 'slash';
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

  /** Tells whether the character belongs to a comment. */
  #passComment(code: number): boolean {
    if (this.#comment === 'slash') {
      this.#comment = code === SLASH ? 'line' : code === STAR ? 'block' : 'none';
      return this.#comment !== 'none';
    }
    if (this.#comment === 'line') this.#comment = code === LF ? 'none' : 'line';
    else if (this.#comment === 'star' && code === SLASH) this.#comment = 'none';
    else this.#comment = code === STAR ? 'star' : 'block';
    return true;
  }
}
