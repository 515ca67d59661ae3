import { open as openLmdb } from 'lmdb';
import { ENTRIES_PER_SEEK, keyOf, valueOf } from '../data.js';

/** LMDB has no cache to size: it maps the whole file. */
export function open(directory) {
  const db = openLmdb({ path: directory, noSubdir: false, keyEncoding: 'binary', encoding: 'binary', noSync: true });
  function visitRange(range, visit) {
    for (const { key, value } of db.getRange(range)) visit(key, value);
  }
  return {
    write(entries, ascending) {
      const options = { append: ascending };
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
