import type { Reader } from '../../../kv/src/index.js';
import type { KeySpace } from './keys.js';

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
