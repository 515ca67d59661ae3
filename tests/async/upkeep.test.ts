import { describe, expect, test } from 'vitest';
import { Database } from '../../packages/doc/src/index.js';
import { Engine, Store, delay } from '../../packages/kv/src/index.js';
import { scratchDatabase } from '../support/database.js';
import { scratchDirectory } from '../support/scratch.js';
import { duringTurns, engineOf, holdLock, openSnapshots, slowClock } from './support.js';

function filled(db) {
  const c = db.collection('c');
  db.createIndex('c', 'n', 'n');
  db.createTextIndex('c', 'words', ['text']);
  c.insertMany(Array.from({ length: 200 }, (_, n) => ({ _id: `d${n}`, n, text: `common word${n}` })));
  db.checkpoint();
  c.deleteMany({ n: { $lt: 60 } });
  return c;
}

describe.each([
  ['a lone writer', () => scratchDatabase({ memtableSize: 16_384 })],
  ['a shared writer', () => scratchDatabase({ memtableSize: 16_384, shared: true })],
  ['a database in memory', () => Database.openInMemory({ memtableSize: 16_384 })],
])('on %s', (_, open) => {
  test('checkpoints, collections and checks end beside writes that keep flushing', async () => {
    const db = open();
    const c = filled(db);
    const all = Promise.all([
      db.garbageCollectAsync(),
      db.checkpointAsync(),
      db.verifyAsync(),
      db.garbageCollectAsync(),
    ]);
    let writtenMs = 0;
    const { value } = await duringTurns(all, (turn) => {
      if (Date.now() < writtenMs + 2) return;
      db.collection('other').upsertById(`k${turn % 20}`, { padding: 'x'.repeat(3000) });
      writtenMs = Date.now();
    });
    expect(value[0].versionsRemoved).toBeGreaterThan(0);
    expect(value[2]).toEqual({ ok: true, problems: [] });
    const { reader, collection } = db.connection.view('c');
    expect(collection.indexNamed('words').postings().backlog(reader).removals).toBe(0);
    expect([c.search('common', { limit: 1000 }).length, db.verify().problems, openSnapshots(db)]).toEqual([140, [], 0]);
    await db.garbageCollectAsync();
    expect(db.garbageCollect().versionsRemoved).toBe(0);
    db.close();
  });

  test('an abort and close end them', async () => {
    const db = open();
    filled(db);
    await slowClock();
    const start = (options) =>
      ['garbageCollectAsync', 'checkpointAsync', 'verifyAsync'].map((call) => db[call](options));
    const controller = new AbortController();
    const aborted = Promise.allSettled(start({ signal: controller.signal }));
    controller.abort('enough');
    expect((await aborted).map(({ reason }) => reason)).toEqual(Array(3).fill('enough'));
    expect([db.verify().problems, openSnapshots(db)]).toEqual([[], 0]);
    const closed = Promise.allSettled(start());
    db.close();
    expect((await closed).map(({ reason }) => reason.code)).toEqual(Array(3).fill('Closed'));
  });
});

test('verifyAsync finds what verify does, in the state at the call', async () => {
  const db = scratchDatabase();
  filled(db);
  const { collection } = db.connection.view('c');
  engineOf(db).write((tx) => tx.delete(Buffer.concat([collection.prefix, Buffer.from('d77')])));
  const expected = db.verify();
  expect(expected.problems.length).toBeGreaterThan(2);
  await slowClock();
  const { value, turns } = await duringTurns(
    db.verifyAsync(),
    (turn) => turn === 0 && (db.dropCollection('c'), db.garbageCollect()),
  );
  expect(value).toEqual(expected);
  expect(turns).toBeGreaterThan(100);
});

test('an async commit that outruns the flushes is visible at once, and resolves once they have caught up', async () => {
  const store = Store.open(scratchDirectory(), { durability: 'write', memtableSize: 4096 });
  const commits = Array.from({ length: 8 }, (_, n) => store.batch().put(`k${n}`, 'x'.repeat(5000)).commitAsync());
  expect([store.has('k7'), store.stats().frameCount > 3]).toEqual([true, true]);
  await Promise.all(commits);
  expect(store.stats().frameCount).toBeLessThanOrEqual(6);
  await store.flushAsync();
  expect([store.stats().frameCount, (await store.verifyAsync()).ok]).toEqual([0, true]);
  store.close();
});

describe('while another writer has the lock', () => {
  function contended(options = {}) {
    const db = scratchDatabase({ shared: true, ...options });
    db.collection('c').insert({ _id: 'a', n: 0 });
    const other = Engine.open(db.info().path, { shared: true });
    return [db, holdLock(other)];
  }
  const add = (db) => db.runTransactionAsync((tx) => tx.collection('c').increment('a', 'n', 1));

  test('async commits wait in order, and reads go on', async () => {
    const [db, letGo] = contended();
    const sums = Promise.all(Array.from({ length: 20 }, () => add(db)));
    const tx = db.beginTransaction();
    tx.insert('c', { _id: 'b' });
    const committed = tx.commitAsync();
    tx.rollback();
    expect(() => tx.insert('c', {})).toThrow('has ended');
    await delay(15);
    expect(db.collection('c').findAll()).toEqual([{ _id: 'a', n: 0 }]);
    letGo();
    expect(new Set(await sums).size).toBe(20);
    await committed;
    expect(db.collection('c').findAll()).toEqual([{ _id: 'a', n: 20 }, { _id: 'b' }]);
  });

  test.each(['a write', 'a transaction', 'close'])('%s that follows does not get ahead of them', async (next) => {
    const [db, letGo] = contended();
    const { path } = db.info();
    const added = add(db);
    letGo();
    if (next === 'a write') db.collection('c').updateById('a', { $mul: { n: 10 } });
    if (next === 'a transaction') db.runTransaction((tx) => tx.updateById('c', 'a', { $mul: { n: 10 } }));
    db.close();
    expect(await added).toBe(1);
    expect(scratchDatabase({ shared: true }, path).collection('c').findById('a').n).toBe(next === 'close' ? 1 : 10);
  });

  test('they end in Locked at the timeout, and other calls at an abort', async () => {
    const [db, letGo] = contended({ lockTimeoutMs: 20 });
    const controller = new AbortController();
    const calls = [add(db), db.createIndexAsync('c', 'n', 'n'), db.checkpointAsync({ signal: controller.signal })];
    controller.abort({ code: 'mine' });
    expect((await Promise.allSettled(calls)).map(({ reason }) => reason.code)).toEqual(['Locked', 'Locked', 'mine']);
    letGo();
    expect([await add(db), openSnapshots(db)]).toEqual([1, 0]);
  });
});
