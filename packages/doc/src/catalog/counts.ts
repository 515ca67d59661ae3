// A collection's count is followed by the highest id that was generated for it, once there is one. Every insert writes
// the count anyway, and a reader that knows nothing of the id reads only the count.

import type { Reader, Writer } from '#kv';
import { GENERATED_ID_BYTES, type IdGenerator } from '../codec/id-generator.js';
import type { OpenCollection } from './open-collection.js';

const COUNT_BYTES = 6;
const scratch = Buffer.alloc(COUNT_BYTES + GENERATED_ID_BYTES);

export function readCount(reader: Reader, { countKey }: OpenCollection): number {
  const stored = reader.peek(countKey, countKey.length);
  return stored === undefined ? 0 : stored.valueBytes.readUIntBE(stored.valueStart, COUNT_BYTES);
}

/** Keeps the collection's ids rising, even if the clock was set back since its last one was generated. */
export function resumeIds(reader: Reader, { countKey }: OpenCollection, ids: IdGenerator): void {
  const stored = reader.peek(countKey, countKey.length);
  if (stored && stored.valueEnd - stored.valueStart >= scratch.length)
    ids.stayAbove(stored.valueBytes, stored.valueStart + COUNT_BYTES);
}

/**
 * For a commit hook: added to the newest count there, a change never conflicts with another. Pass `ids` if the commit
 * has generated any.
 */
export function addToCount(
  latest: Writer,
  { countKey }: OpenCollection,
  change: number,
  ids: IdGenerator | undefined,
): void {
  const stored = latest.peek(countKey, countKey.length);
  const storedBytes = stored === undefined ? 0 : stored.valueEnd - stored.valueStart;
  for (let i = 0; i < scratch.length; i++)
    scratch[i] = stored && i < storedBytes ? stored.valueBytes[stored.valueStart + i] : 0;
  scratch.writeUIntBE(Math.max(0, scratch.readUIntBE(0, COUNT_BYTES) + change), 0, COUNT_BYTES);
  ids?.raise(scratch, COUNT_BYTES);
  latest.putSlice(countKey, countKey.length, scratch, 0, scratch[COUNT_BYTES] === 0 ? COUNT_BYTES : scratch.length);
}

/** Starts the count of an empty collection with the highest id that was generated for the one that it replaces. */
export function carryIds(tx: Writer, from: OpenCollection, to: OpenCollection): void {
  const stored = tx.get(from.countKey);
  if (stored !== undefined) tx.put(to.countKey, stored.fill(0, 0, COUNT_BYTES));
}
