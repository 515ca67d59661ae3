import { readdirSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { inspect } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';
import { Store } from '../../packages/kv/src/public.js';
import { scratchDirectory } from '../support/scratch.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

async function collectUntil(isDone) {
  for (let round = 0; round < 20 && !isDone(); round++) {
    await setImmediate();
    collectGarbage();
    await setImmediate();
  }
}

it.each([false, true])(
  'frees snapshots, transactions and scans that were dropped, and no others (shared: %s)',
  async (shared) => {
    const path = scratchDirectory();
    using store = Store.open(path, { durability: 'write', shared });
    store.batch().put('a', 'old').put('b', 'old').commit();
    store.flush();
    (() => {
      for (let i = 0; i < 50; i++) {
        store.snapshot().keys().next();
        store.begin().put('a', 'never');
      }
    })();
    store.put('a', 'kept');
    store.compact();
    const kept = store.snapshot();
    store.put('a', 'new');
    await collectUntil(() => store.stats().openSnapshots === 1);
    expect(store.stats().openSnapshots).toBe(1);
    expect(String(kept.get('a'))).toBe('kept');
    kept.release();
    store.compact();
    const tables = () => readdirSync(path).filter((name) => name.endsWith('.table')).length;
    await collectUntil(() => tables() === 1 && store.stats().openTables <= 1);
    const { levels, openSnapshots, openTables } = store.stats();
    expect([tables(), openSnapshots, levels.reduce((sum, { entries }) => sum + entries, 0)]).toEqual([1, 0, 2]);
    expect(openTables).toBeLessThanOrEqual(1);
  },
);

it('keeps one range tombstone of a queue that is trimmed 4,000 times under a snapshot', () => {
  using store = Store.open(scratchDirectory(), { durability: 'write' });
  const job = (n) => `job${String(n).padStart(5, '0')}`;
  store.put(job(0), 'first');
  using snapshot = store.snapshot();
  for (let n = 1; n <= 4000; n++) store.batch().put(job(n), '').deleteRange('job', job(n)).commit();
  store.flush();
  expect(store.stats().rangeTombstones).toBe(1);
  expect([[...store.keys()].map(String), [...snapshot.keys()].map(String)]).toEqual([[job(4000)], [job(0)]]);
});

it('prints its objects in one line, and serialises none of their insides', () => {
  const path = scratchDirectory();
  using store = Store.open(path);
  const objects = [store, store.snapshot(), store.begin(), store.batch().put('a', ''), store.scan()];
  expect(objects.map((object) => inspect(object))).toEqual([
    `Store { path: ${inspect(path)} }`,
    'Snapshot { sequence: 0 }',
    'Transaction { sequence: 0, writes: 0 }',
    'Batch { length: 1 }',
    'Scan {}',
  ]);
  expect(JSON.stringify(objects).length).toBeLessThan(100);
});
