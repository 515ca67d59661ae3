import type { Reader } from '#kv';
import type { OrderedIndex } from '../index/ordered/ordered-index.js';

/** Whether an index has a key whose first byte is `from` or more, and below `to`. It takes a seek. */
export function hasTagsBetween(reader: Reader, { prefix }: OrderedIndex, from: number, to: number): boolean {
  const [lower, upper] = [from, to].map((tag) => Buffer.concat([prefix, Buffer.of(tag)]));
  const cursor = reader.cursor({ lower, upper });
  try {
    return cursor.next();
  } finally {
    cursor.close();
  }
}
