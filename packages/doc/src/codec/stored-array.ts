import type { Value } from '../value/value.js';
import type { Decoder } from './decoder.js';
import type { Shape } from './shapes.js';
import { countAt, skipToken, skipValues } from './skip.js';

/** A stretch of the elements that an array had, by position, or some new elements. Stretches come in their old order. */
export type ArrayPiece = { readonly from: number; readonly to: number } | Value[];

/** An array that is still in a document's bytes, so that elements can come and go without the rest being decoded. */
export class StoredArray {
  readonly bytes: Buffer;
  readonly length: number;
  /** Where its first element starts. */
  readonly start: number;
  readonly end: number;
  /** What a splice makes the array of, if not of all that it had. */
  pieces: readonly ArrayPiece[] | undefined;
  readonly #tokenStart: number;
  readonly #shapes: readonly Shape[];
  readonly #decoder: Decoder;

  constructor(bytes: Buffer, tokenStart: number, end: number, shapes: readonly Shape[], decoder: Decoder) {
    this.bytes = bytes;
    this.length = countAt(bytes, tokenStart);
    this.start = skipToken(bytes, tokenStart);
    this.end = end;
    this.#tokenStart = tokenStart;
    this.#shapes = shapes;
    this.#decoder = decoder;
  }

  decode(): Value[] {
    return this.#decoder.decode(this.bytes, this.#tokenStart, this.end) as Value[];
  }

  /** The element that starts at the byte `at`. */
  decodeAt(at: number): Value {
    return this.#decoder.decode(this.bytes, at, this.skip(at, 1));
  }

  /** The byte that lies `count` elements after `at`. */
  skip(at: number, count: number): number {
    return skipValues(this.bytes, at, count, this.#shapes);
  }
}
