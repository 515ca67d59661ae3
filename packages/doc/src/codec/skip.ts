import type { Shape } from './shapes.js';
import * as token from './tokens.js';
import { unreadable } from './unreadable.js';

/** By first byte: the size of a token that holds no other values and states no length. Otherwise 0. */
const SCALAR_BYTES = new Uint8Array(256).fill(1, 0, token.RECORD).fill(1, token.NEGATIVE);
for (let length = 0; length < 32; length++) SCALAR_BYTES[token.SHORT_STRING + length] = 1 + length;
SCALAR_BYTES[token.NULL] = SCALAR_BYTES[token.FALSE] = SCALAR_BYTES[token.TRUE] = 1;
SCALAR_BYTES[token.UINT_8] = SCALAR_BYTES[token.INT_8] = 2;
SCALAR_BYTES[token.UINT_16] = SCALAR_BYTES[token.INT_16] = 3;
SCALAR_BYTES[token.UINT_32] = SCALAR_BYTES[token.INT_32] = 5;
SCALAR_BYTES[token.FLOAT_64] = 9;
SCALAR_BYTES[token.EXTENSION_OF_8_BYTES] = 10;

/** The position after `count` whole values. */
export function skipValues(bytes: Buffer, at: number, count: number, shapes: readonly Shape[]): number {
  for (; count > 0; count--) {
    const scalarBytes = SCALAR_BYTES[bytes[at]];
    if (scalarBytes > 0) {
      at += scalarBytes;
    } else {
      count += childCount(bytes, at, shapes);
      at = skipToken(bytes, at);
    }
  }
  return at;
}

/** The position after a string or bytes, or that of the first value inside an object or array. */
export function skipToken(bytes: Buffer, at: number): number {
  const first = bytes[at];
  if (first < token.SHORT_STRING) return first >= token.LONG_RECORD && first < token.SHORT_MAP ? at + 2 : at + 1;
  switch (first) {
    case token.STRING_8:
    case token.BINARY_8:
      return at + 2 + bytes[at + 1];
    case token.STRING_16:
    case token.BINARY_16:
      return at + 3 + bytes.readUInt16BE(at + 1);
    case token.STRING_32:
    case token.BINARY_32:
      return at + 5 + bytes.readUInt32BE(at + 1);
    case token.EXTENSION_8:
      return at + 3 + bytes[at + 1];
    case token.EXTENSION_16:
      return at + 4 + bytes.readUInt16BE(at + 1);
    case token.EXTENSION_32:
      return at + 6 + bytes.readUInt32BE(at + 1);
    case token.ARRAY_16:
    case token.MAP_16:
      return at + 3;
    case token.ARRAY_32:
    case token.MAP_32:
      return at + 5;
    default:
      throw unreadable(`no value starts with the byte ${first}`);
  }
}

/** Where the UTF-8 of the string at `at` starts. */
export function textStart(bytes: Buffer, at: number): number {
  const first = bytes[at];
  // The longer strings come in a family of three, whose sizes take 1, 2 and 4 bytes.
  return first < token.NULL ? at + 1 : at + 1 + (1 << (first - token.STRING_8));
}

/** The position after the string at `at`. */
export function textEnd(bytes: Buffer, at: number): number {
  const first = bytes[at];
  return first >= token.SHORT_STRING && first < token.NULL ? at + SCALAR_BYTES[first] : skipToken(bytes, at);
}

export function recordNumber(bytes: Buffer, at: number): number {
  const number = bytes[at] - token.RECORD;
  return number < 32 ? number : number + (bytes[at + 1] << 5);
}

/** The number of elements in an array, or of fields in a map. */
export function countAt(bytes: Buffer, at: number): number {
  const first = bytes[at];
  if (first < token.SHORT_STRING) return first & 15;
  return first === token.ARRAY_16 || first === token.MAP_16 ? bytes.readUInt16BE(at + 1) : bytes.readUInt32BE(at + 1);
}

function childCount(bytes: Buffer, at: number, shapes: readonly Shape[]): number {
  const first = bytes[at];
  if (first < token.SHORT_MAP) {
    const shape = shapes[recordNumber(bytes, at)];
    if (shape === undefined) throw unreadable(`its shape ${recordNumber(bytes, at)} is unknown`);
    return shape.length;
  }
  if (first < token.SHORT_ARRAY || first >= token.MAP_16) return 2 * countAt(bytes, at);
  return first < token.SHORT_STRING || first >= token.ARRAY_16 ? countAt(bytes, at) : 0;
}
