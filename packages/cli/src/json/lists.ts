// Finds the arrays inside JSON objects, without holding either in memory.

import { VarveError } from '#kv';
import { type Advice, adviseOneOf, refusal } from '../input/advice.js';

const [LF, QUOTE, COMMA, COLON, OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('\n",:[\\]{}');
const MAX_KEY_LENGTH = 1024;
const MAX_STEPS = 16;
const MAX_CANDIDATES = 1000;
const MAX_OFFERED = 3;
/** Of an array around everything, only this many elements may be wrappers. Later ones are rows. */
export const OUTER_POSITIONS = 4;

/** A part of the text of an array that only objects enclose, and perhaps one array around everything. */
interface Piece {
  /** The keys that lead to it, joined by dots. */
  readonly path: string;
  /** It is in this element of the array around everything, or in none for -1. */
  readonly position: number;
  readonly line: number;
  readonly text: string;
}

/** Gives the text of the arrays at `path`, on the lines that they have in the file. Throws if there is none. */
export function* listsAt(chunks: () => Iterable<string>, path: string): Generator<string> {
  let line = 1;
  let isFound = false;
  for (const piece of new ListScanner().scan(chunks())) {
    if (piece.path !== path) continue;
    isFound = true;
    for (; line < piece.line; line++) yield '\n';
    yield piece.text;
    for (let at = piece.text.indexOf('\n'); at >= 0; at = piece.text.indexOf('\n', at + 1)) line++;
  }
  if (!isFound) throw refusal(`The file has no list at '${path}'.`, adviceOnLists(chunks()));
}

/** Offers the longest lists of objects, if there are any. */
export function adviceOnLists(chunks: Iterable<string>): Advice | undefined {
  const lengths = new Map<string, number>();
  try {
    for (const { path, text, position } of new ListScanner().scan(chunks)) {
      if (position >= OUTER_POSITIONS) break;
      const known = lengths.get(path);
      const isCandidate = known !== undefined || (lengths.size < MAX_CANDIDATES && /^\[?\s*\{/.test(text));
      if (isCandidate && path !== '') lengths.set(path, (known ?? 0) + text.length);
    }
  } catch (error) {
    // The lists before a fault are still the ones to offer.
    if (!(error instanceof CutShort)) throw error;
  }
  const longest = [...lengths].sort(([, a], [, b]) => b - a).slice(0, MAX_OFFERED);
  if (longest.length === 0) return undefined;
  return adviseOneOf(
    'To import the list in it as rows, pass',
    '--path',
    longest.map(([path]) => path),
  );
}

class CutShort extends VarveError {}

class ListScanner {
  #line = 1;
  /** The key in hand of each of the outer objects. */
  readonly #keys: string[] = [];
  #depth = 0;
  /** The depth at which the array in hand was opened, or -1. */
  #listDepth = -1;
  #path = '';
  #position = -1;
  #lastString = '';
  #isInString = false;
  #isEscaped = false;

  *scan(chunks: Iterable<string>): Generator<Piece> {
    for (const chunk of chunks) yield* this.#read(chunk);
    if (this.#depth === 0) return;
    throw new CutShort('InvalidArgument', 'The JSON is never closed: the file may be cut short. Nothing was imported.');
  }

  #read(chunk: string): Piece[] {
    const pieces: Piece[] = [];
    let start = 0;
    let line = this.#line;
    for (let at = 0; at < chunk.length; at++) {
      const code = chunk.charCodeAt(at);
      const isInList = this.#listDepth >= 0;
      if (code === LF) {
        this.#line++;
        this.#isInString = this.#isEscaped = false;
      } else if (this.#isInString) {
        this.#isInString = this.#isEscaped || code !== QUOTE;
        this.#isEscaped = !this.#isEscaped && code === BACKSLASH;
        if (!isInList && this.#isInString && this.#lastString.length < MAX_KEY_LENGTH) this.#lastString += chunk[at];
      } else if (code === QUOTE) {
        this.#isInString = true;
        this.#lastString = '';
      } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
        if (this.#depth === 0) this.#position = code === OPEN_ARRAY ? 0 : -1;
        if (this.#depth === 0 && code === OPEN_ARRAY) this.#keys[0] = '0';
        else if (code === OPEN_ARRAY && !isInList) {
          this.#listDepth = this.#depth;
          this.#path = this.#depth > MAX_STEPS ? '' : this.#keys.slice(0, this.#depth).join('.');
          [start, line] = [at, this.#line];
        }
        this.#depth++;
      } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
        this.#depth = Math.max(0, this.#depth - 1);
        if (this.#depth !== this.#listDepth) continue;
        this.#listDepth = -1;
        pieces.push({ path: this.#path, position: this.#position, line, text: chunk.slice(start, at + 1) });
      } else if (!isInList && this.#depth > 0 && this.#depth <= MAX_STEPS) {
        if (code === COLON) this.#keys[this.#depth - 1] = keyOf(this.#lastString);
        else if (code === COMMA && this.#depth === 1 && this.#position >= 0) this.#keys[0] = String(++this.#position);
        else if (code === COMMA) this.#lastString = '';
      }
    }
    if (this.#listDepth >= 0)
      pieces.push({ path: this.#path, position: this.#position, line, text: chunk.slice(start) });
    return pieces;
  }
}

function keyOf(escaped: string): string {
  try {
    return escaped.includes('\\') ? JSON.parse(`"${escaped}"`) : escaped;
  } catch {
    return escaped;
  }
}
