import type { Unpackr } from 'msgpackr';
import { load } from '#kv';
import type { Shape } from './shapes.js';
import * as token from './tokens.js';
import type { Value } from '../value/value.js';

/** Below this size our own decoder is the faster one. */
export const LARGE_VALUE_BYTES = 1024;
/** Loading msgpackr takes as long as decoding several megabytes, which a short-lived process never earns back. */
const BYTES_BEFORE_LOADING = 1024 * 1024;
const SCRATCH_BYTES = 128 * 1024;
const SHORT_RECORDS = token.LONG_RECORD - token.RECORD;
const BYTE_ORDER_MARK = Buffer.from('\ufeff');

let library: { Unpackr: typeof Unpackr; scratch: Buffer } | undefined;
let bytesWithoutLibrary = 0;

function libraryFor(sizeBytes: number): typeof library {
  if (library !== undefined || (bytesWithoutLibrary += sizeBytes) < BYTES_BEFORE_LOADING) return library;
  bytesWithoutLibrary = 0;
  try {
    library = { Unpackr: load('msgpackr').Unpackr, scratch: Buffer.allocUnsafeSlow(SCRATCH_BYTES) };
  } catch {
    // It only adds speed, and the cause may pass, so the load is tried again later.
  }
  return library;
}

/** Decodes large values with msgpackr, whose addon makes all the strings of a value in a few calls. */
export class LargeDecoder {
  readonly #shapes: readonly Shape[];
  #unpackr: Unpackr | undefined;
  #shapeCount = 0;

  /** Follows `shapes` as it grows. */
  constructor(shapes: readonly Shape[]) {
    this.#shapes = shapes;
  }

  /** The value that takes exactly these bytes, or undefined if it is left to our own decoder. */
  decode(bytes: Buffer, start: number, end: number): Value | undefined {
    const size = end - start;
    const loaded = libraryFor(size);
    if (loaded === undefined) return undefined;
    // The addon cannot read shared memory, where memtables lie, and msgpackr keeps hold of the last buffer that it saw.
    const copy = size <= SCRATCH_BYTES ? loaded.scratch : Buffer.allocUnsafeSlow(size);
    bytes.copy(copy, 0, start, end);
    // Without its addon, msgpackr drops this character from the start of a long string.
    if (copy.subarray(0, size).includes(BYTE_ORDER_MARK)) return undefined;
    if (this.#unpackr === undefined || this.#shapeCount !== this.#shapes.length) {
      this.#shapeCount = this.#shapes.length;
      this.#unpackr = new loaded.Unpackr({
        structures: this.#shapes.map(structureOf),
        getStructures: refuseUnknownShape,
        mapsAsObjects: true,
        copyBuffers: true,
        structuredClone: false,
      });
    }
    try {
      return this.#unpackr.unpack(copy, size);
    } catch {
      // Our own decoder says what is wrong with the bytes.
      return undefined;
    }
  }
}

/** msgpackr notes on a structure which second byte names it, and later adds its compiled reader. */
function structureOf(shape: Shape, number: number): string[] {
  const structure = [...shape];
  if (number < SHORT_RECORDS) return structure;
  return Object.assign(structure, { highByte: Math.floor(number / SHORT_RECORDS) - 1 });
}

/** Without this, msgpackr would read the token of an unknown shape as a number. */
function refuseUnknownShape(): never {
  throw new RangeError('The shape is unknown.');
}
