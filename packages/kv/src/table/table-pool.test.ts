import { randomBytes } from 'node:crypto';
import { closeSync, openSync, readdirSync, readlinkSync, writeSync } from 'node:fs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { Engine, Store, WriteBatch } from '../index.js';
import { FRAME_HEADER_BYTES } from './frame.js';

const keyOf = (n) => `key${100_000 + n}`;

/** Each table holds a stretch of the even keys. */
function filled({ tables, keysEach }, tuning) {
  const environment = { inlineSteps: Infinity, tuning: { level0Tables: 99, level0StallTables: 99, ...tuning } };
  const engine = Engine.open(scratchDirectory(), { durability: 'write', cacheSize: 0 }, environment);
  onTestFinished(() => engine.close());
  for (let table = 0; table < tables; table++) {
    const batch = new WriteBatch(engine);
    for (let n = table * keysEach; n < (table + 1) * keysEach; n++) batch.put(keyOf(2 * n), `${2 * n}`);
    batch.commit();
    engine.flush();
  }
  return engine;
}

it('reads a large filter only once lookups have been in vain, and checks it then', () => {
  const engine = filled({ tables: 2, keysEach: 20_000 });
  const [newer, older] = engine.tree.view.version.tables;
  const fd = openSync(newer.path, 'r+');
  writeSync(fd, 'damage', newer.index().offsets.at(-1) + FRAME_HEADER_BYTES);
  closeSync(fd);
  const lookUp = (first) => Array.from({ length: 100 }, (_, i) => engine.latest().has(keyOf(first + 2 * i)));

  expect([...lookUp(0), ...lookUp(40_000)]).not.toContain(false);
  expect([older.loadedFilter, engine.stats().filterChecks]).toEqual([undefined, 0]);
  expect(lookUp(1)).not.toContain(true);
  expect(engine.stats().filterSkips).toBeGreaterThan(90);
  expect(() => lookUp(40_001)).toThrow(expect.objectContaining({ code: 'Corruption' }));
  expect(engine.verify().problems).toHaveLength(1);
});

it.each([
  ['all', 100_000, { indexes: 8, filters: 8 }],
  ['the indexes', 8000, { indexes: 8, filters: 5 }],
  ['nothing', 0, { indexes: 1, filters: 0 }],
])('answers rightly with a budget that holds %s', (_, indexBytes, loaded) => {
  const engine = filled({ tables: 8, keysEach: 1000 }, { indexBytes });
  const numbers = Array.from({ length: 400 }, (_, i) => (i * 7919) % 16_000).concat(2);
  const values = numbers.map((n) => engine.latest().get(keyOf(n))?.toString());
  expect(values).toEqual(numbers.map((n) => (n % 2 === 0 ? `${n}` : undefined)));

  const { tables } = engine.tree.view.version;
  const indexes = tables.flatMap(({ loadedIndex }) => loadedIndex?.memoryBytes ?? []);
  const filters = tables.flatMap(({ loadedFilter }) => loadedFilter?.length ?? []);
  expect({ indexes: indexes.length, filters: filters.length }).toEqual(loaded);
  expect(engine.stats().indexBytes).toBe([...indexes, ...filters].reduce((sum, bytes) => sum + bytes));
  expect(engine.stats().indexBytes).toBeLessThanOrEqual(indexBytes || indexes[0]);
});

it.skipIf(process.platform !== 'linux')(
  'a large table that was compacted away loses its name, and then its descriptor',
  async () => {
    const directory = scratchDirectory();
    using store = Store.open(directory, { durability: 'write' });
    const value = randomBytes(1024 * 1024);
    for (let round = 0; round < 2; round++) {
      for (const key of ['a', 'b']) store.put(key, value);
      store.flush();
      store.get('a');
    }
    store.compact();
    expect(readdirSync(directory).filter((name) => name.endsWith('.table'))).toHaveLength(1);
    expect(store.get('b').equals(value)).toBe(true);
    const targetOf = (fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`);
      } catch {
        return 'closed since the listing';
      }
    };
    const openTables = () =>
      readdirSync('/proc/self/fd')
        .map(targetOf)
        .filter((path) => path.startsWith(directory) && path.includes('.table'));
    await vi.waitFor(() => expect(openTables()).toHaveLength(1));
  },
);
