import { expect, it, onTestFinished } from 'vitest';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { Store } from '../public.js';

const keys = Array.from({ length: 600 }, (_, i) => `key${i}`.padEnd(30 + (i % 15), '.'));

it.each([1 << 20, 40_000])('repeated lookups follow flushes and snapshots, in a cache of %i bytes', (cacheSize) => {
  const store = Store.open(scratchDirectory(), { cacheSize, durability: 'write' });
  onTestFinished(() => store.close());
  const readers = [];
  const valueOf = (i, round) => ((i + round) % 5 === 0 ? undefined : `${i} ${round}`.repeat(20));
  for (let round = 0; round < 3; round++) {
    const batch = store.batch();
    keys.forEach((key, i) => (valueOf(i, round) ? batch.put(key, valueOf(i, round)) : batch.delete(key)));
    batch.commit();
    store.flush();
    readers.push([store.snapshot(), round]);
    for (const [reader, seen] of [...readers, [store, round], [store, round], ...readers]) {
      expect(keys.map((key) => reader.get(key)?.toString())).toEqual(keys.map((_, i) => valueOf(i, seen)));
    }
    expect(store.stats().cacheBytes).toBeLessThanOrEqual(cacheSize);
  }
  store.get(keys[0]);
  store.get(keys[0]);
  const { filterChecks } = store.stats();
  store.get(keys[0]);
  expect(store.stats().filterChecks).toBe(filterChecks);
});
