import type { Reader, Writer } from '#kv';
import type { OpenCollection } from './open-collection.js';

const COUNT_BYTES = 6;
const scratch = Buffer.alloc(COUNT_BYTES);

export function readCount(reader: Reader, { countKey }: OpenCollection): number {
  const stored = reader.peek(countKey, countKey.length);
  return stored === undefined ? 0 : stored.valueBytes.readUIntBE(stored.valueStart, COUNT_BYTES);
}

/** For a commit hook: added to the newest count there, a change never conflicts with another. */
export function addToCount(latest: Writer, collection: OpenCollection, change: number): void {
  scratch.writeUIntBE(Math.max(0, readCount(latest, collection) + change), 0, COUNT_BYTES);
  latest.put(collection.countKey, scratch);
}
