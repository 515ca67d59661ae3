// A bulk load puts a new collection in the place of the old. Its log goes on from a copy of the old one's.
import type { Cursor, Reader, Writer } from '#kv';
import type { CollectionDefinition } from '../catalog/definition.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import { storeWithSpare } from '../codec/entries.js';
import { SHAPES, keySpace } from '../codec/keys.js';
import type { ChangeRecorder } from '../write/changes.js';

/** Runs an action in a commit of its own. */
type Commit<Context extends unknown[]> = (action: (...context: Context) => void) => void;

const CHUNK_BYTES = 2 * 1024 * 1024;

/** Nothing may have been written to the new collection yet. */
export function handOverLog(
  snapshot: Reader,
  from: CollectionDefinition,
  to: CollectionDefinition,
  commit: Commit<[tx: Writer]>,
): void {
  // The logged documents are in the shapes of the old collection, to which the new one then only adds.
  const shapes = snapshot.get(SHAPES.key(from.id))?.toString();
  if (shapes !== undefined) commit((tx) => storeWithSpare(tx, SHAPES.key(to.id), shapes));
  const [source, target] = [from, to].map(({ changes }) => keySpace(changes!.id));
  const cursor = snapshot.cursor({ lower: source.prefix, upper: source.end });
  inChunks(cursor, commit, (tx) => {
    tx.put(Buffer.concat([target.prefix, cursor.key().subarray(source.prefix.length)]), cursor.value());
  });
}

/** Logs, for the new collection, that it lacks each document of the old. */
export function logDeletions(
  snapshot: Reader,
  from: OpenCollection,
  commit: Commit<[recorder: ChangeRecorder, to: OpenCollection]>,
): void {
  const cursor = from.scan(snapshot);
  inChunks(cursor, commit, (recorder, collection) => {
    recorder.record({ collection, id: from.idAt(cursor), before: cursor, after: undefined });
  });
}

/** Visits each entry of the cursor, and closes it. */
function inChunks<Context extends unknown[]>(
  cursor: Cursor,
  commit: Commit<Context>,
  visit: (...context: Context) => void,
): void {
  try {
    for (let hasMore = cursor.next(); hasMore;) {
      commit((...context) => {
        for (let bytes = 0; hasMore && bytes < CHUNK_BYTES; hasMore = cursor.next()) {
          bytes += cursor.keyLength + cursor.valueEnd - cursor.valueStart;
          visit(...context);
        }
      });
    }
  } finally {
    cursor.close();
  }
}
