import type { Value } from './value.js';
import * as tag from './tags.js';

const float = new DataView(new ArrayBuffer(8));
const text = Buffer.allocUnsafeSlow(tag.MAX_WHOLE_BYTES);

/** Where the field of an index key that starts at `start` ends. */
export function skipComponent(key: Buffer, start: number): number {
  const limit = start + tag.MAX_WHOLE_BYTES;
  const end = skipValue(key, start, limit);
  return end <= limit ? end : limit + tag.DIGEST_BYTES;
}

/**
 * The string, number, boolean or date in a field that was not cut. Undefined for the rest, which only the document
 * can give: null, for one, also stands for a missing field.
 */
export function readScalar(key: Buffer, start: number): Value | undefined {
  switch (key[start] & 0xf0) {
    case tag.NUMBER:
      return readNumber(key, start);
    case tag.DATE:
      return new Date(readNumber(key, start + 1));
    case tag.BOOLEAN:
      return key[start] === tag.TRUE;
    case tag.STRING: {
      let length = 0;
      for (let at = start + 1; key[at] > tag.END; at++) text[length++] = key[at] - 1;
      return text.toString('utf8', 0, length);
    }
    default:
      return undefined;
  }
}

/** Gives a position past `limit` if the value does not end by then. */
function skipValue(key: Buffer, at: number, limit: number): number {
  if (at >= limit) return limit + 1;
  const first = key[at++];
  switch (first) {
    case tag.NEGATIVE:
    case tag.POSITIVE: {
      const moreBit = first === tag.POSITIVE ? 1 : 0;
      while (at < limit && (key[at] & 1) === moreBit) at++;
      return at + 1;
    }
    case tag.STRING:
      return skipString(key, at, limit);
    case tag.DATE:
      return skipValue(key, at, limit);
    case tag.BINARY: {
      const dataStart = skipValue(key, at, limit);
      return dataStart > limit ? dataStart : dataStart + readNumber(key, at);
    }
    case tag.ARRAY:
    case tag.OBJECT:
      while (at < limit && key[at] !== tag.END) {
        at = skipValue(key, first === tag.OBJECT ? skipString(key, at + 1, limit) : at, limit);
      }
      return at + 1;
    default:
      return at;
  }
}

function skipString(key: Buffer, at: number, limit: number): number {
  while (at < limit && key[at] !== tag.END) at++;
  return at + 1;
}

function readNumber(key: Buffer, start: number): number {
  if (key[start] === tag.ZERO) return 0;
  const inversion = key[start] === tag.NEGATIVE ? 0xff : 0;
  let high = 0;
  let low = 0;
  for (let i = 1, more = 1; i <= 9; i++) {
    const byte = more === 1 ? key[start + i] ^ inversion : 0;
    more = byte & 1;
    high = (high << 7) | (low >>> 25);
    low = (low << 7) | (byte >>> 1);
  }
  float.setInt32(0, high);
  float.setInt32(4, low);
  return inversion === 0 ? float.getFloat64(0) : -float.getFloat64(0);
}
