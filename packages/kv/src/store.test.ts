import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { thrownBy } from '../../../tests/support/errors.js';
import { scratchDirectory } from '../../../tests/support/scratch.js';
import { Store } from './public.js';

function open(options = {}, path = join(scratchDirectory(), 'a', 'b')) {
  const store = Store.open(path, { durability: 'write', ...options });
  onTestFinished(() => store.close());
  return store;
}
const codeOf = (action) => thrownBy(action).code;

describe('opening', () => {
  it.each([{ cache: 1 }, { durability: 'none' }, { cacheSize: -1 }, { memtableSize: 1.5 }, { shared: 1 }, null])(
    'refuses the options %j, and creates nothing',
    (options) => {
      const parent = scratchDirectory();
      expect(codeOf(() => Store.open(join(parent, 'db'), options))).toBe('InvalidArgument');
      expect(readdirSync(parent)).toEqual([]);
    },
  );

  it.each(['notes.txt', 'MANIFEST', '000003.log'])('leaves a directory with %s untouched', (name) => {
    const path = scratchDirectory();
    writeFileSync(join(path, name), 'something else');
    expect(thrownBy(() => Store.open(path)).message).toContain('not a VarveDB database');
    expect(thrownBy(() => Store.open(join(path, name))).message).toContain('is a file');
    expect(readdirSync(path)).toEqual([name]);
  });

  it('ignores strays', () => {
    const path = scratchDirectory();
    writeFileSync(join(path, '.DS_Store'), '');
    const first = open({}, path);
    first.put('a', '1');
    first.close();
    mkdirSync(join(path, 'notes'));
    writeFileSync(join(path, '._000001.wal'), 'x');
    expect(open({}, path).get('a')).toEqual(Buffer.from('1'));
  });

  it('creates nothing when read-only', () => {
    const parent = scratchDirectory();
    expect(codeOf(() => Store.open(join(parent, 'db'), { readOnly: true }))).toBe('InvalidArgument');
    expect(readdirSync(parent)).toEqual([]);
  });
});

describe('keys and values', () => {
  it('are copied on the way in and out', () => {
    const store = open();
    const value = Buffer.from('value');
    store.put('k', value);
    value.fill(0);
    for (const _ of ['memtable', 'table', 'cache']) {
      store.get('k').fill(1);
      for (const pair of store.scan()) pair.forEach((bytes) => bytes.fill(2));
      expect(store.get('k').toString()).toBe('value');
      store.flush();
    }
  });

  it('take strings as UTF-8', () => {
    const store = open();
    const texts = ['', 'é', '\u0100', '😀', 'é'.repeat(5000)];
    for (const text of texts) store.put(text, text.repeat(20));
    for (const text of texts) expect(store.get(Buffer.from(text)).toString()).toBe(text.repeat(20));
  });

  it('are refused when they are not bytes, or too long, and nothing is stored', () => {
    const store = open();
    for (const bad of [1, null, undefined, {}, new Uint16Array(1), '\ud800']) {
      expect(codeOf(() => store.put(bad, 'v'))).toBe('InvalidArgument');
      expect(codeOf(() => store.put('k', bad))).toBe('InvalidArgument');
    }
    expect(codeOf(() => store.put(Buffer.alloc(16385), 'v'))).toBe('LimitExceeded');
    expect(codeOf(() => store.put('k', Buffer.alloc(2 ** 28 + 1)))).toBe('LimitExceeded');
    expect(codeOf(() => store.scan({ start: 'a' }))).toBe('InvalidArgument');
    expect([...store.keys()]).toEqual([]);
  });

  it('may be far larger than the memtable and the cache', () => {
    const path = scratchDirectory();
    const options = { memtableSize: 4096, cacheSize: 65536 };
    const pairs = [1, 2, 3].map((n) => [Buffer.alloc(16384, n), Buffer.alloc(3_000_000, `value ${n}`)]);
    const first = open(options, path);
    for (const [key, value] of pairs) first.put(key, value);
    first.close();
    const store = open(options, path);
    store.compact();
    for (const [key, value] of pairs) expect(store.get(key).equals(value)).toBe(true);
    expect([...store.keys({ gt: pairs[0][0], lte: pairs[1][0] })]).toEqual([pairs[1][0]]);
  });
});

describe('transactions', () => {
  it.each([
    ['a key', (tx) => tx.get('b')],
    ['an empty range', (tx) => [...tx.keys({ gte: 'a', lt: 'c' })]],
  ])('conflict over %s that was read only when serializable', (_name, read) => {
    const store = open();
    const [relaxed, strict] = [store.begin(), store.begin({ isolation: 'serializable' })];
    for (const tx of [relaxed, strict]) read(tx);
    relaxed.put('x', '1');
    strict.put('y', '1');
    store.put('b', '1');
    store.delete('b');
    store.compact();
    relaxed.commit();
    expect(codeOf(() => strict.commit())).toBe('TransactionConflict');
    expect([...store.keys()].map(String)).toEqual(['x']);
  });

  it('do not conflict over keys outside what was read', () => {
    const store = open();
    const tx = store.begin({ isolation: 'serializable' });
    expect([...tx.keys({ gte: 'a', lt: 'c' })]).toEqual([]);
    tx.put('y', '1');
    store.put('c', '1');
    tx.commit();
    expect(store.has('y')).toBe(true);
  });

  it('end with the store, as do its scans and snapshots', () => {
    const store = open();
    store.put('a', '1');
    const [tx, scan, snapshot] = [store.begin(), store.scan(), store.snapshot()];
    store.close();
    expect(tx.isActive()).toBe(false);
    expect(codeOf(() => tx.commit())).toBe('TransactionClosed');
    for (const use of [() => scan.next(), () => snapshot.get('a'), () => store.put('a', '2')])
      expect(codeOf(use)).toBe('Closed');
  });
});

it('shows async commits at once, and settles them all', async () => {
  const store = open({ durability: 'fsync' });
  const commits = Array.from({ length: 64 }, (_, i) => store.batch().put(`k${i}`, 'v').commitAsync());
  expect([...store.keys()]).toHaveLength(64);
  await Promise.all(commits);
});

it('counts what it does', () => {
  const store = open();
  for (const value of ['old', 'new']) store.batch().put('a', value).put('c', value).commit();
  expect(store.stats()).toMatchObject({ sequence: 4, frameCount: 2, framesWritten: 2, backgroundMode: 'idle' });
  expect(store.compact().versionsRemoved).toBe(2);
  for (const key of ['a', 'b', 'c']) store.get(key);
  expect(store.stats()).toMatchObject({
    frameCount: 0,
    flushes: 1,
    cacheMisses: 1,
    cacheHits: 1,
    filterChecks: 3,
    filterSkips: 1,
    backgroundMode: 'worker',
  });
});

it('keeps the cache within its size, and reads rightly through eviction', () => {
  const store = open({ cacheSize: 100_000, memtableSize: 200_000 });
  const valueOf = (i) => `${i}-`.repeat(30);
  for (let i = 0; i < 10_000; i++) store.put(`k${(i * 7919) % 10_000}`, valueOf((i * 7919) % 10_000));
  store.flush();
  const paused = store.scan();
  paused.next();
  for (let i = 0; i < 20_000; i++) {
    const n = i % 2 ? (i * 31) % 10_000 : i % 200;
    if (store.get(`k${n}`).toString() !== valueOf(n)) expect.fail(`k${n} is wrong`);
  }
  expect(paused.next().value.map(String)).toEqual(['k1', valueOf(1)]);
  for (const reverse of [false, true]) {
    expect(
      [...store.scan({ reverse })].filter(([k, v]) => v.toString() === valueOf(k.toString().slice(1))),
    ).toHaveLength(10_000);
  }
  expect(store.stats().cacheBytes).toBeLessThanOrEqual(100_000);
});

it('keeps the bytes of large batches that are built side by side, and one after another', () => {
  using store = Store.open(scratchDirectory(), { durability: 'write' });
  const valueOf = (key) => Buffer.alloc(1_100_000, key);
  const keys = [];
  for (const round of 'abc') {
    const batches = [store.batch(), store.batch()];
    for (let i = 0; i < 6; i++) batches[i % 2].put(keys[keys.push(round + i) - 1], valueOf(round + i));
    for (const batch of batches) batch.commit();
  }
  expect(keys.filter((key) => !store.get(key).equals(valueOf(key)))).toEqual([]);
});
