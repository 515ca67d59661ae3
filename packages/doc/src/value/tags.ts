import { types } from 'node:util';
import type { Value } from './value.js';

// The first byte of an encoded value: see docs/format-indexes.md. Its high half is the rank of the type.
export const END = 0x00;
export const NULL = 0x10;
export const NEGATIVE = 0x20;
export const ZERO = 0x21;
export const POSITIVE = 0x22;
export const STRING = 0x30;
export const OBJECT = 0x40;
export const ARRAY = 0x50;
export const BINARY = 0x60;
export const FALSE = 0x70;
export const TRUE = 0x71;
export const DATE = 0x80;

export const NUMBER = NEGATIVE;
export const BOOLEAN = FALSE;
export const RANK_STEP = 0x10;

/** In an index key, a longer encoding is cut to this length and followed by its SHA-256. */
export const MAX_WHOLE_BYTES = 384;
export const DIGEST_BYTES = 32;

/** The lowest tag of a value's type, for a value that is known to be valid. Missing ranks as null. */
export function rankOf(value: Value | undefined): number {
  if (typeof value === 'string') return STRING;
  if (typeof value === 'number') return NUMBER;
  if (typeof value === 'boolean') return BOOLEAN;
  if (value === null || value === undefined) return NULL;
  if (Array.isArray(value)) return ARRAY;
  if (ArrayBuffer.isView(value)) return BINARY;
  // Not `instanceof`: a test runner may have replaced the global `Date` since this one was made.
  return value.constructor !== Object && types.isDate(value) ? DATE : OBJECT;
}
