import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { thrownBy } from '../../../../tests/support/errors.js';
import { scratchDirectory } from '../../../../tests/support/scratch.js';
import { openDatabase } from '../api/database.js';

/** Its jobs run only while a caller waits for them, so that each count is exact. */
function lazyDatabase(options = {}, tuning = {}) {
  const db = openDatabase(scratchDirectory(), { durability: 'write', ...options }, { inlineSteps: 0, tuning });
  onTestFinished(() => db.close());
  return db;
}

function moved(db, action) {
  const before = db.metrics();
  action();
  return Object.fromEntries(Object.entries(db.metrics()).map(([name, value]) => [name, value - before[name]]));
}

function bytesOnDisk(db, ending) {
  const { path } = db.info();
  const names = readdirSync(path).filter((name) => name.endsWith(ending));
  return names.reduce((sum, name) => sum + statSync(join(path, name)).size, 0);
}

const documents = (count) => Array.from({ length: count }, (_, n) => ({ _id: `${1000 + n}`, text: 'x'.repeat(100) }));

test('transactions, frames and checkpoints', () => {
  const db = lazyDatabase();
  db.collection('c').insert({ _id: 'a' });
  const work = () => {
    const [winner, loser, idle] = [1, 2, 3].map(() => db.beginTransaction());
    expect(db.metrics().openSnapshots).toBe(3);
    for (const tx of [winner, loser]) tx.updateById('c', 'a', { n: 1 });
    winner.commit();
    thrownBy(() => loser.commit());
    for (const tx of [idle, idle, loser]) tx.rollback();
    db.collection('c').insert({});
    thrownBy(() => db.collection('c').deleteById('none'));
    db.checkpoint();
  };
  expect(moved(db, work)).toMatchObject({
    transactionsBegun: 5,
    transactionsCommitted: 2,
    transactionsRolledBack: 3,
    transactionConflicts: 1,
    walFramesWritten: 2,
    checkpoints: 1,
    openSnapshots: 0,
  });
});

test('the log counts its bytes, and a drop its range', () => {
  const db = lazyDatabase();
  db.collection('c').insertMany(documents(3));
  const logBytes = bytesOnDisk(db, '.wal');
  const change = moved(db, () => db.collection('c').updateById('1000', { text: 'y' }));
  const addedBytes = bytesOnDisk(db, '.wal') - logBytes;
  expect(change).toMatchObject({ sequence: 1, frameCount: 1, logBytesWritten: addedBytes, diskBytes: addedBytes });
  db.checkpoint();
  db.dropCollection('c');
  const reader = db.beginTransaction();
  expect(moved(db, () => db.checkpoint()).rangeTombstones).toBe(1);
  reader.rollback();
  expect(moved(db, () => db.garbageCollect()).rangeTombstones).toBe(-1);
});

test('a block misses the cache once, then hits', () => {
  const db = lazyDatabase();
  db.collection('c').insertMany(documents(500));
  db.checkpoint();
  db.collection('c').count();
  const read = () => db.collection('c').findById('1400');
  expect(moved(db, read)).toMatchObject({ cacheHits: 0, cacheMisses: 1 });
  expect(moved(db, read)).toMatchObject({ cacheHits: 1, cacheMisses: 0 });
});

test('a filter passes each stored key, and an absent one only as a false positive, which reads a block', () => {
  const db = lazyDatabase();
  const c = db.collection('c');
  const ids = c.insertMany(documents(2000));
  db.checkpoint();
  c.count();
  expect(moved(db, () => ids.forEach((id) => c.findById(id)))).toMatchObject({
    filterChecks: 2000,
    filterSkips: 0,
    filterFalsePositives: 0,
  });
  const absent = moved(db, () => ids.forEach((id) => c.findById(`${id}?`)));
  const blocksRead = absent.cacheHits + absent.cacheMisses;
  expect(blocksRead).toBeGreaterThan(0);
  expect(blocksRead).toBeLessThan(60);
  expect(absent).toMatchObject({
    filterChecks: 2000,
    filterSkips: 2000 - blocksRead,
    filterFalsePositives: blocksRead,
  });
});

test('levels, flushes and compactions agree with the files', () => {
  const db = lazyDatabase();
  const c = db.collection('c');
  c.insertMany(documents(100));
  const entries = db.metrics().sequence;
  db.checkpoint();
  c.updateMany({ _id: { $lt: '1030' } }, { text: 'y' });
  db.checkpoint();
  const flushedBytes = bytesOnDisk(db, '.table');
  const empty = { tables: 0, sizeBytes: 0, entries: 0 };
  expect(db.metrics()).toMatchObject({
    levels: [{ tables: 2, sizeBytes: flushedBytes, entries: entries + 30 }, ...Array(6).fill(empty)],
    checkpoints: 2,
    flushedBytes,
    compactions: 0,
  });
  const result = db.garbageCollect();
  const sizeBytes = bytesOnDisk(db, '.table');
  expect(result).toEqual({ versionsRemoved: 30, bytesFreed: flushedBytes - sizeBytes });
  expect(db.metrics()).toMatchObject({
    levels: [empty, { tables: 1, sizeBytes, entries }, ...Array(5).fill(empty)],
    compactions: 1,
    tableMoves: 0,
    compactionReadBytes: flushedBytes,
    compactionWrittenBytes: sizeBytes,
  });
});

test('a table that overlaps nothing moves down unread', () => {
  const db = lazyDatabase({}, { tableBytes: 1024 });
  db.collection('c').insertMany(documents(100));
  db.checkpoint();
  expect(moved(db, () => db.garbageCollect())).toMatchObject({ tableMoves: 1, compactions: 0, compactionReadBytes: 0 });
});

test('a write stalls when it finds two full memtables waiting, for as long as the flush takes', () => {
  const db = lazyDatabase({ memtableSize: 1024 });
  const fillMemtable = () => db.collection('c').insert({ text: 'x'.repeat(2000) });
  let clockMs = 0;
  const clock = vi.spyOn(process, 'uptime').mockImplementation(() => (clockMs += 7) / 1000);
  onTestFinished(() => clock.mockRestore());
  const changes = [1, 2, 3, 4].map(() => moved(db, fillMemtable));
  expect(changes.map(({ stalls, stallMs }) => [stalls, stallMs])).toEqual([
    [0, 0],
    [0, 0],
    [0, 0],
    [1, 7],
  ]);
});
