import { beforeEach, expect, test, vi } from 'vitest';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { Engine } from '../engine.js';
import { sleep } from '../fs/sleep.js';
import { Store } from '../store.js';
import { WriteController } from './write-controller.js';

vi.mock('../fs/sleep.js', () => ({ sleep: vi.fn() }));
beforeEach(() => vi.mocked(sleep).mockClear());

const MIB = 1024 * 1024;

function delaysAt(level0Tables, commitSizes) {
  const tree = { manifest: { levels: [Array(level0Tables)] }, active: { sizeBytes: 0 } };
  const writeController = new WriteController({ tuning: { level0StallTables: 12 } }, tree, {
    mode: 'worker',
    poll() {},
  });
  for (const sizeBytes of commitSizes) writeController.beforeCommit(sizeBytes);
  const delays = vi.mocked(sleep).mock.calls.map(([durationMs]) => durationMs);
  expect(writeController.stalls).toBe(delays.length);
  return delays;
}

test.each([
  [7, [MIB], []],
  [8, [MIB], [15.625]],
  [10, [MIB, MIB], [62.5, 62.5]],
  [8, [MIB / 16, MIB / 16, MIB / 16, MIB / 16], [2.9296875]],
  [12, [100 * MIB], [100]],
])('with %i tables in level 0, commits of %j bytes wait %j ms', (tables, sizes, delays) => {
  expect(delaysAt(tables, sizes)).toEqual(delays);
});

test('a compaction that is due at opening waits until the handle is in steady use', () => {
  const directory = scratchDirectory();
  const engine = Engine.open(directory, {}, { inlineSteps: 0, tuning: { level0Tables: 100 } });
  for (let i = 0; i < 5; i++) {
    engine.write((tx) => tx.put('key', `${i}`));
    engine.flush();
  }
  engine.close();
  using store = Store.open(directory);
  expect(store.get('key').toString()).toBe('4');
  expect(store.stats().backgroundMode).toBe('idle');
  for (let i = 0; i < 1024; i++) store.get('key');
  expect(store.stats().backgroundMode).not.toBe('idle');
});

test('many seeks have level 0 merged before it is full, and a few do not', async () => {
  using store = Store.open(scratchDirectory(), { durability: 'write' });
  for (let i = 0; i < 3; i++) {
    for (const key of [`a${i}`, `z${i}`]) store.put(key, 'value');
    store.flush();
  }
  const seek = (times) => {
    for (let i = 0; i < times; i++) expect.assert([...store.keys({ gte: 'b', limit: 1 })].join() === 'z0');
  };
  seek(5000);
  store.flush();
  expect(store.stats().levels[0].tables).toBe(3);
  seek(8000);
  await vi.waitFor(() => expect(store.stats().levels[0].tables).toBe(0), { timeout: 20_000 });
  seek(1);
});
