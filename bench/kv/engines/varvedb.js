import { Store } from '../../../dist/kv/src/public.js';
import { ENTRIES_PER_SEEK, keyOf, valueOf } from '../data.js';

export function writeBatch(store, entries) {
  const batch = store.batch();
  for (const entry of entries) batch.put(keyOf(entry), valueOf(entry));
  batch.commit();
}

export function open(directory, cacheBytes) {
  const store = Store.open(directory, { durability: 'write', cacheSize: cacheBytes });
  function visitRange(range, visit) {
    for (const [key, value] of store.scan(range)) visit(key, value);
  }
  return {
    write: (entries) => writeBatch(store, entries),
    get: (key) => store.get(key),
    scan: (visit) => visitRange({}, visit),
    seek: (gte, visit) => visitRange({ gte, limit: ENTRIES_PER_SEEK }, visit),
    close: () => store.close(),
  };
}
