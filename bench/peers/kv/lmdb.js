import { open as openLmdb } from 'lmdb';
import { ENTRIES_PER_SEEK, keyOf, valueOf } from '../../../dist/cli/src/bench/kv/data.js';

/** LMDB has no cache to size: it maps the whole file. Unsynced, `useWritemap` would let power loss corrupt it. */
export function open(directory, { syncs }) {
  const db = openLmdb({
    path: directory,
    noSubdir: false,
    keyEncoding: 'binary',
    encoding: 'binary',
    noSync: !syncs,
    overlappingSync: false,
  });
  function visitRange(range, visit) {
    for (const { key, value } of db.getRange(range)) visit(key, value);
  }
  return {
    put: (key, value) => db.putSync(key, value),
    write(entries, append) {
      const options = { append };
      db.transactionSync(() => {
        for (const entry of entries) db.putSync(keyOf(entry), valueOf(entry), options);
      });
    },
    // getBinaryFast would return a buffer that the next read overwrites.
    get: (key) => db.getBinary(key),
    scan: (visit) => visitRange({}, visit),
    seek: (start, visit) => visitRange({ start, limit: ENTRIES_PER_SEEK }, visit),
    close: () => db.close(),
  };
}
