import { getEventListeners } from 'node:events';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Database, openDatabase } from '../../packages/doc/src/index.js';
import { delay, nextTurn } from '../../packages/kv/src/index.js';
import { SimulatedDisk } from '../harness/disk/simulated-disk.js';
import { thrownBy } from '../support/errors.js';
import { brief, codeOfRejection, kept, site, until } from './support.js';

function logged(db = site().open()) {
  db.enableChanges('a');
  return { db, a: db.collection('a') };
}

describe('a feed', () => {
  it('starts at its call, and gives each document before and after', async () => {
    const { a } = logged();
    a.insert({ _id: 'p', n: 1 });
    const feed = a.changes();
    a.updateById('p', { n: 2 });
    const [previous, document] = [1, 2].map((n) => ({ _id: 'p', n }));
    const { value } = await feed.next();
    expect(value).toStrictEqual({ token: feed.token, operation: 'update', id: 'p', document, previous });
  });

  it.each([{ after: '' }, { after: 5 }, { after: 'f'.repeat(25) }, { signal: {} }, { signal: null }, { since: null }])(
    'refuses %j',
    (options) => expect(thrownBy(() => logged().a.changes(options)).code).toBe('InvalidArgument'),
  );

  it('says so if there is no log', () => {
    expect(thrownBy(() => site().open().collection('a').changes()).message).toContain('enableChanges');
  });

  it('ends on abort, on return and on close while it waits, and leaves nothing behind', async () => {
    const { db, a } = logged();
    const controller = new AbortController();
    const [aborted, returned, closed] = [{ signal: controller.signal }, {}, {}].map((options) => a.changes(options));
    const results = Promise.allSettled([aborted, returned, closed].map((feed) => feed.next()));
    await nextTurn();
    controller.abort('enough');
    await returned.return();
    expect(db.metrics().openSnapshots).toBe(0);
    db.close();
    const done = { status: 'fulfilled', value: { done: true, value: undefined } };
    expect(await results).toEqual([{ status: 'rejected', reason: 'enough' }, done, done]);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
    expect(db.connection.engine.observer).toBeUndefined();
  });

  it('gives nothing after an abort or a close in the middle of a batch', async () => {
    const { db, a } = logged();
    const controller = new AbortController();
    const feeds = [a.changes({ signal: controller.signal }), a.changes()];
    a.insertMany([{}, {}]);
    for (const feed of feeds) await feed.next();
    controller.abort();
    await expect(feeds[0].next()).rejects.toMatchObject({ name: 'AbortError' });
    db.close();
    expect((await feeds[1].next()).done).toBe(true);
  });

  it('answers calls of next in their order', async () => {
    const { a } = logged();
    const feed = a.changes();
    const results = Promise.all([feed.next(), feed.next()]);
    for (const _id of 'pq') a.insert({ _id });
    expect((await results).map(({ value }) => value.id)).toEqual(['p', 'q']);
  });

  it('moves its token past what the filter leaves out, and lets the event loop turn meanwhile', async () => {
    const { a } = logged();
    const feed = a.changes({ filter: 'n < 0' });
    a.insertMany(Array.from({ length: 6000 }, (_, n) => ({ n })));
    const waiting = feed.next();
    const seen = new Set();
    while (feed.token !== a.changes().token) await nextTurn().then(() => seen.add(feed.token));
    expect(seen.size).toBeGreaterThan(3);
    await feed.return();
    expect((await waiting).done).toBe(true);
  });

  it('hears a shared writer under fake timers', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const { open } = site();
    const { a } = logged(open({ shared: true }));
    const waiting = open({ shared: true }).collection('a').changes().next();
    await delay(30);
    a.insert({ _id: 'p' });
    expect((await waiting).value.id).toBe('p');
  });

  it('works in memory, as does a live query', async () => {
    using db = Database.openInMemory();
    const { a } = logged(db);
    const waiting = a.changes().next();
    const sizes = [];
    a.query().subscribe((documents) => sizes.push(documents.length));
    a.insert({ _id: 'p' });
    expect((await waiting).value.id).toBe('p');
    await until(() => sizes.length > 1);
    expect(sizes).toEqual([0, 1]);
  });
});

describe('a change that was given survives a power loss', () => {
  const open = (disk, options) => openDatabase('/db', options, { fs: disk, random: Math.random });

  function afterPowerLoss(disk, random) {
    const copy = disk.copy(random);
    copy.restart(true);
    return open(copy, {}).collection('a');
  }

  it.each([
    ['its own writer', (db) => db],
    ['another writer', (_, disk) => open(disk.newProcess(), { shared: true, durability: 'write' })],
    ['a follower', (_, disk) => open(disk.newProcess(), { readOnly: true })],
  ])('when the reader is %s, and a token that it undoes is refused', async (_, readerOf) => {
    const disk = new SimulatedDisk().copy(Math.random);
    const { db, a } = logged(open(disk, { shared: true, durability: 'write' }));
    const feed = readerOf(db, disk).collection('a').changes();
    a.insert({ _id: 'given', text: 'x'.repeat(5000) });
    await feed.next();
    a.insert({ _id: 'unsynced', text: 'x'.repeat(5000) });
    const { token: unsynced } = a.changes();
    let undoneCount = 0;
    for (let trial = 0; trial < 20; trial++) {
      const recovered = afterPowerLoss(disk, Math.random);
      const isUndone = recovered.count() < 2;
      recovered.insert({ _id: 'new' });
      expect(brief(await kept(recovered, feed.token))).toEqual([
        ...(isUndone ? [] : ['insert unsynced']),
        'insert new',
      ]);
      if (!isUndone) continue;
      undoneCount++;
      expect(await codeOfRejection(recovered.changes({ after: unsynced }).next())).toBe('ChangesExpired');
    }
    expect(undoneCount).toBeGreaterThan(0);
  });

  it('and a commit whose sync failed is not given', async () => {
    const disk = new SimulatedDisk().copy(Math.random);
    const { a } = logged(open(disk, { onError() {} }));
    const feed = a.changes();
    disk.machine.observe = (_, { point }) => (point === 'log-commit' ? 'I/O error' : undefined);
    expect(thrownBy(() => a.insert({ _id: 'in doubt' })).code).toBe('StorageError');
    expect(a.count()).toBe(1);
    expect(await codeOfRejection(feed.next())).toBe('StorageError');
  });
});

it('watch gives the previous document of an update and a delete', () => {
  const a = site().open().collection('a');
  const events = [];
  a.watch(undefined, (event) => events.push(event));
  const [one, two] = [1, 2].map((n) => ({ _id: 'p', n }));
  a.insert(one);
  a.increment('p', 'n', 1);
  a.deleteById('p');
  expect(events).toStrictEqual([
    { operation: 'insert', id: 'p', document: one },
    { operation: 'update', id: 'p', document: two, previous: one },
    { operation: 'delete', id: 'p', document: two, previous: two },
  ]);
});
