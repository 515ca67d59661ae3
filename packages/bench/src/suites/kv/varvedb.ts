import { type EncryptionKey, type ScanRange, Store } from '#kv';
import { ENTRIES_PER_SEEK, keyOf, valueOf } from './data.js';
import type { KvOptions, KvStore, Visit } from './suite.js';

export function writeBatch(store: Store, entries: Uint32Array): void {
  const batch = store.batch();
  for (const entry of entries) batch.put(keyOf(entry), valueOf(entry));
  batch.commit();
}

export function open(directory: string, options: KvOptions): KvStore {
  return openStore(directory, options, undefined);
}

export function openStore(directory: string, { cacheBytes, syncs }: KvOptions, encryptionKey?: EncryptionKey): KvStore {
  const store = Store.open(directory, { durability: syncs ? 'fsync' : 'write', cacheSize: cacheBytes, encryptionKey });
  function visitRange(range: ScanRange, visit: Visit): void {
    for (const [key, value] of store.scan(range)) visit(key, value);
  }
  return {
    put: (key, value) => store.put(key, value),
    write: (entries) => writeBatch(store, entries),
    get: (key) => store.get(key),
    scan: (visit) => visitRange({}, visit),
    seek: (gte, visit) => visitRange({ gte, limit: ENTRIES_PER_SEEK }, visit),
    close: () => store.close(),
  };
}
