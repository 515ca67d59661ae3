import type { Bytes, Cursor, Reader } from '#kv';

/** The forms that we give to abstract-level, which makes its other encodings from them. */
export type Format = 'buffer' | 'utf8';

export function valueOf(reader: Reader, key: Bytes, format: Format): Bytes | undefined {
  const value = reader.get(key);
  return format === 'utf8' ? value?.toString() : value;
}

export function keyAt(cursor: Cursor, format: Format): Bytes {
  return format === 'utf8' ? cursor.keyBytes.toString('utf8', 0, cursor.keyLength) : cursor.key();
}

export function valueAt(cursor: Cursor, format: Format): Bytes {
  return format === 'utf8' ? cursor.valueBytes.toString('utf8', cursor.valueStart, cursor.valueEnd) : cursor.value();
}
