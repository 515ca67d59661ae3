import { expect, test } from 'vitest';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { delay, nextTurn } from '../clock.js';
import { Engine } from '../engine.js';

const MIB = 1024 * 1024;

test.each([false, true])('a log that commits do not sync is synced as it grows (shared: %s)', async (shared) => {
  const engine = Engine.open(scratchDirectory(), { durability: 'write', shared });
  const { log } = engine.directory.journal;
  const put = (sizeBytes) => engine.write((tx) => tx.put('key', Buffer.alloc(sizeBytes)));
  put(MIB);
  await delay(5);
  expect(log.syncedBytes).toBeLessThan(MIB);
  put(MIB);
  while (log.syncedBytes < 2 * MIB) await delay(1);

  // Closing does not wait for one that is due, and leaves it nothing to fail at.
  put(2 * MIB);
  engine.close();
  await nextTurn();
  expect(log.syncedBytes).toBeGreaterThan(4 * MIB);
});
