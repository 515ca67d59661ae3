import { BINARY, DATE, OBJECT, rankOf } from './tags.js';
import type { Fields, Value } from './value.js';

/** About how many bytes of the heap a value takes, with the slot that points to it. It errs on the high side. */
export function sizeOf(value: Value | undefined): number {
  if (typeof value === 'string') return 32 + 2 * value.length;
  if (typeof value === 'number') return value === (value | 0) ? 12 : 28;
  if (typeof value !== 'object' || value === null) return 12;
  let bytes = 64;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) bytes += sizeOf(value[i]);
    return bytes;
  }
  const rank = Object.getPrototypeOf(value) === Object.prototype ? OBJECT : rankOf(value);
  if (rank === DATE) return 112;
  if (rank === BINARY) return 208 + (value as Uint8Array).length;
  let fieldCount = 0;
  for (const name in value) {
    // An object of many fields is a hash table, with names of its own.
    bytes += sizeOf((value as Fields)[name]) + (++fieldCount > 16 ? 64 + name.length : 0);
  }
  return bytes;
}
