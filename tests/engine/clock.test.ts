import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { scratchDirectory } from '../support/scratch.js';

afterEach(() => vi.useRealTimers());

it.each([
  ['faked', 'before'],
  ['faked', 'after'],
  ['removed', 'before'],
])('nothing hangs or throws when timers are %s %s loading', (kind, order) => {
  const program = join(import.meta.dirname, 'fake-globals.js');
  const output = execFileSync(process.execPath, [program, scratchDirectory(), kind, order], { timeout: 100_000 });
  expect(JSON.parse(output.toString())).toEqual({
    createdAt: Date.UTC(2001, 0),
    due: 2,
    n: 3,
    schema: { required: ['name'] },
    backedUp: 2,
    lock: 'Locked',
    keys: 1501,
  });
});

it("follows Vitest's fake clock, and commits without advancing it", async () => {
  const db = scratchDatabase({ durability: 'fsync' });
  const createdAt = async () => {
    const id = await db.runTransactionAsync((tx) => tx.insert('c', {}));
    return db.collection('c').findByIdWithMetadata(id)._createdAt;
  };
  vi.useFakeTimers({ now: 86_400_000 });
  expect(await createdAt()).toBe(86_400_000);
  vi.setSystemTime(new Date('1960-01-01'));
  expect(await createdAt()).toBe(0);
  vi.useRealTimers();
  expect(await createdAt()).toBeGreaterThan(Date.UTC(2020, 0));
});
