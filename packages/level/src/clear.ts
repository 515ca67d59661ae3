import { WriteBatch, keyAfter } from '#kv';
import type { Bounds, Engine, Reader } from '#kv';
import { boundsOf } from './range.js';
import type { Range } from './range.js';
import { LevelSnapshot } from './snapshot.js';

/** Up to this many keys are cheaper to delete one by one than by a range tombstone. */
const FEW_KEYS = 256;
const COMMIT_BYTES = 4 * 1024 * 1024;

export interface ClearOptions extends Range {
  snapshot?: object;
}

/** Deletes the keys of a range. Returns the last commit, which is left to the caller. */
export function clearRange(engine: Engine, options: ClearOptions): WriteBatch {
  const reader = LevelSnapshot.readerOf(engine, options.snapshot);
  const bounds = boundsOf(options);
  const limit = options.limit < 0 ? Infinity : options.limit;
  // A range tombstone would also take the keys that were added since a snapshot.
  if (options.snapshot) return deleteEach(engine, reader, bounds, limit);

  const { first, last, count } = extentOf(reader, bounds, limit === Infinity ? FEW_KEYS + 1 : limit);
  if (count <= FEW_KEYS) return deleteEach(engine, reader, bounds, count);
  const end = limit === Infinity ? extentOf(reader, { ...bounds, reverse: !bounds.reverse }, 1).first : last;
  const [lowest, highest] = bounds.reverse ? [end, first] : [first, end];
  return new WriteBatch(engine).deleteRange(lowest, keyAfter(highest));
}

/** The ends and the number of the first `limit` keys. */
function extentOf(reader: Reader, bounds: Bounds, limit: number): { first: Buffer; last: Buffer; count: number } {
  const extent = { first: Buffer.alloc(0) as Buffer, last: Buffer.alloc(0) as Buffer, count: 0 };
  for (const key of keysOf(reader, bounds, limit)) {
    if (extent.count++ === 0) extent.first = key;
    extent.last = key;
  }
  return extent;
}

function deleteEach(engine: Engine, reader: Reader, bounds: Bounds, limit: number): WriteBatch {
  let batch = new WriteBatch(engine);
  for (const key of keysOf(reader, bounds, limit)) {
    if (batch.sizeBytes >= COMMIT_BYTES) {
      batch.commit();
      batch = new WriteBatch(engine);
    }
    batch.delete(key);
  }
  return batch;
}

function* keysOf(reader: Reader, bounds: Bounds, limit: number): Generator<Buffer> {
  const cursor = reader.cursor(bounds);
  try {
    for (let count = 0; count < limit && cursor.next(); count++) yield cursor.key();
  } finally {
    cursor.close();
  }
}
