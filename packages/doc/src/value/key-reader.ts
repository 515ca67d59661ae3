// Reads the fields of index keys. One that runs against its index has every bit inverted, which its first byte shows.
import { readShortText } from './short-text.js';
import * as tag from './tags.js';
import type { Value } from './value.js';

const SHORT_TEXT_BYTES = 24;
const POWERS = powersOfTwo();
const text = Buffer.allocUnsafeSlow(tag.MAX_WHOLE_BYTES);

/** Where the field of an index key that starts at `start` ends. */
export function skipComponent(key: Buffer, start: number): number {
  const limit = start + tag.MAX_WHOLE_BYTES;
  const end = skipValue(key, start, limit, maskAt(key, start));
  return end <= limit ? end : limit + tag.DIGEST_BYTES;
}

export function isNullAt(key: Buffer, start: number): boolean {
  return (key[start] ^ maskAt(key, start)) === tag.NULL;
}

/**
 * The string, number, boolean or date in a field that was not cut. Undefined for the rest, which only the document
 * can give: null, for one, also stands for a missing field.
 */
export function readScalar(key: Buffer, start: number): Value | undefined {
  const mask = maskAt(key, start);
  const first = key[start] ^ mask;
  switch (first & 0xf0) {
    case tag.NUMBER:
      return readNumber(key, start, mask);
    case tag.DATE:
      return new Date(readNumber(key, start + 1, mask));
    case tag.BOOLEAN:
      return first === tag.TRUE;
    case tag.STRING: {
      let length = 0;
      for (let at = start + 1; at < key.length && key[at] !== mask; at++) text[length++] = (key[at] ^ mask) - 1;
      return length <= SHORT_TEXT_BYTES ? readShortText(text, 0, length) : text.toString('utf8', 0, length);
    }
    default:
      return undefined;
  }
}

/** What to XOR with each byte of a field. No tag lies between those of booleans and dates, or above that of dates. */
function maskAt(key: Buffer, start: number): number {
  return key[start] > tag.TRUE && key[start] !== tag.DATE ? 0xff : 0;
}

/** Gives a position past `limit` if the value does not end by then. */
function skipValue(key: Buffer, at: number, limit: number, mask: number): number {
  if (at >= limit) return limit + 1;
  const first = key[at++] ^ mask;
  switch (first) {
    case tag.NEGATIVE:
    case tag.POSITIVE: {
      const moreBit = first === tag.POSITIVE ? 1 : 0;
      while (at < limit && ((key[at] ^ mask) & 1) === moreBit) at++;
      return at + 1;
    }
    case tag.STRING:
      return skipString(key, at, limit, mask);
    case tag.DATE:
      return skipValue(key, at, limit, mask);
    case tag.BINARY: {
      const dataStart = skipValue(key, at, limit, mask);
      return dataStart > limit ? dataStart : dataStart + readNumber(key, at, mask);
    }
    case tag.ARRAY:
    case tag.OBJECT:
      while (at < limit && (key[at] ^ mask) !== tag.END) {
        at = skipValue(key, first === tag.OBJECT ? skipString(key, at + 1, limit, mask) : at, limit, mask);
      }
      return at + 1;
    default:
      return at;
  }
}

function skipString(key: Buffer, at: number, limit: number, mask: number): number {
  while (at < limit && (key[at] ^ mask) !== tag.END) at++;
  return at + 1;
}

function readNumber(key: Buffer, start: number, mask: number): number {
  const first = key[start] ^ mask;
  if (first === tag.ZERO) return 0;
  const inversion = first === tag.NEGATIVE ? 0xff ^ mask : mask;
  // The first eleven bits are the exponent. Each sum below is exact, since the rest are those of one number.
  const leading = key[start + 1] ^ inversion;
  let byte = (leading & 1) === 1 ? key[start + 2] ^ inversion : 0;
  const exponent = ((leading >> 1) << 4) | (byte >> 4);
  let scale = 1 / 8;
  let significand = (exponent === 0 ? 0 : 1) + ((byte >> 1) & 7) * scale;
  for (let at = start + 3; (byte & 1) === 1 && at <= start + 9; at++) {
    byte = key[at] ^ inversion;
    significand += (byte >> 1) * (scale /= 128);
  }
  return (first === tag.NEGATIVE ? -significand : significand) * POWERS[exponent];
}

/** What each exponent of a double stands for. */
function powersOfTwo(): Float64Array {
  const powers = new Float64Array(2048).fill(Number.MIN_VALUE / Number.EPSILON, 0, 2);
  for (let exponent = 2; exponent < powers.length; exponent++) powers[exponent] = 2 * powers[exponent - 1];
  return powers;
}
