import { ENTRIES_PER_SEEK, keyOf, valueOf } from '../../suites/kv/data.js';
import type { KvOptions, KvStore, Visit } from '../../suites/kv/suite.js';
import { loadPeer } from '../install.js';

interface Range {
  start?: Buffer;
  limit?: number;
}

interface Lmdb {
  putSync(key: Buffer, value: Buffer, options?: { append: boolean }): void;
  transactionSync(body: () => void): void;
  getBinary(key: Buffer): Buffer | undefined;
  getRange(range: Range): Iterable<{ key: Buffer; value: Buffer }>;
  close(): Promise<void>;
}

const lmdb = loadPeer<{ open(options: object): Lmdb }>('lmdb');

/** LMDB has no cache to size: it maps the whole file. Unsynced, `useWritemap` would let power loss corrupt it. */
export function open(directory: string, { syncs }: KvOptions): KvStore {
  const db = lmdb.open({
    path: directory,
    noSubdir: false,
    keyEncoding: 'binary',
    encoding: 'binary',
    noSync: !syncs,
    overlappingSync: false,
  });
  function visitRange(range: Range, visit: Visit): void {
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
