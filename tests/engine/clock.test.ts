import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import { openDatabase } from '../../packages/doc/src/index.js';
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
    keys: 1502,
  });
});

it("follows Vitest's fake clock, and commits without advancing it", async () => {
  const db = scratchDatabase({ durability: 'fsync' });
  const createdAt = async () => {
    const id = await db.runTransactionAsync((tx) => tx.insert('c', {}));
    return db.collection('c').getEnvelope(id)._createdAt;
  };
  vi.useFakeTimers({ now: 86_400_000 });
  expect(await createdAt()).toBe(86_400_000);
  vi.setSystemTime(new Date('1960-01-01'));
  expect(await createdAt()).toBe(0);
  vi.useRealTimers();
  expect(await createdAt()).toBeGreaterThan(Date.UTC(2020, 0));
});

it('generates rising ids across restarts, whatever the clock does, also once the earlier documents are gone', () => {
  const path = scratchDirectory();
  const ids = [];
  for (const [i, nowMs] of [5e12, 1e12, 1e12, 5e12 + 2, 0, 6e12].entries()) {
    using db = openDatabase(path, { durability: 'write' }, { now: () => nowMs, random: () => 0.9 - i / 10 });
    const jobs = db.collection('jobs');
    ids.push(...jobs.insertMany([{}, {}]));
    jobs.insert({ _id: 'zzzzzzzzzzzzzzzz' });
    jobs.deleteMany({});
    db.runTransaction((tx) => tx.deleteById('jobs', ids[ids.push(tx.insert('jobs', {})) - 1]));
    expect(jobs.count()).toBe(0);
  }
  expect(ids).toEqual([...new Set(ids)].sort());
  expect(ids.at(-1)).toMatch(/^1[0-9A-Za-z]{15}$/);
});
