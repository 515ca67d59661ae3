import type { Reader, Writer } from '#kv';
import { type KeySpace, spareKey } from './keys.js';

/** Stores, or with no value deletes, an entry without which no document could be read, and its spare copy. */
export function storeWithSpare(latest: Writer, key: Buffer, json: string | undefined): void {
  for (const place of [key, spareKey(key)]) {
    if (json === undefined) latest.delete(place);
    else latest.put(place, json);
  }
}

/** Every key of a small space, as the caller's own. */
export function keysOf(reader: Reader, { prefix, end }: KeySpace): Buffer[] {
  const cursor = reader.cursor({ lower: prefix, upper: end });
  try {
    const keys = [];
    while (cursor.next()) keys.push(cursor.key());
    return keys;
  } finally {
    cursor.close();
  }
}

export function lastKeyOf(reader: Reader, { prefix, end }: KeySpace): Buffer | undefined {
  const cursor = reader.cursor({ lower: prefix, upper: end, reverse: true });
  try {
    return cursor.next() ? cursor.key() : undefined;
  } finally {
    cursor.close();
  }
}
