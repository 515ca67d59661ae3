import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { scratchDirectory } from '../../../tests/support/scratch.js';
import { Engine } from '#kv';
import { VarveLevel } from './public.js';

function level(options = {}, location = scratchDirectory()) {
  const db = new VarveLevel(location, options);
  onTestFinished(() => db.close());
  return db;
}

const puts = (count) => Array.from({ length: count }, (_, i) => ({ type: 'put', key: `key ${i}`, value: `${i}` }));

/** Holds every asynchronous sync until the test ends it. */
function holdSyncs() {
  const pending = [];
  const spy = vi.spyOn(fs, 'fdatasync').mockImplementation((_descriptor, done) => void pending.push(done));
  onTestFinished(() => spy.mockRestore());
  return pending;
}

describe('opening', () => {
  test('a second writer gets LEVEL_LOCKED, until the first closes', async () => {
    const first = level();
    await first.put('a', '1');
    const second = level({}, first.location);
    await expect(second.open()).rejects.toMatchObject({
      code: 'LEVEL_DATABASE_NOT_OPEN',
      cause: { code: 'LEVEL_LOCKED', cause: { code: 'Locked' } },
    });
    await first.close();
    await second.open();
    expect(await second.get('a')).toBe('1');
  });

  test('createIfMissing: false creates nothing, and opens what exists', async () => {
    const location = join(scratchDirectory(), 'a', 'b');
    await expect(level({ createIfMissing: false }, location).open()).rejects.toThrow('failed to open');
    expect(fs.existsSync(join(location, '..'))).toBe(false);
    Engine.open(location).close();
    expect(await level({ createIfMissing: false }, location).has('a')).toBe(false);
  });

  test('errorIfExists accepts an empty directory', async () => {
    expect(await level({ errorIfExists: true }).has('a')).toBe(false);
  });

  test("LevelDB's files are refused by name, and left alone", async () => {
    const location = scratchDirectory();
    const files = ['000003.log', 'CURRENT', 'LOCK', 'LOG', 'MANIFEST-000002'];
    for (const file of files) fs.writeFileSync(join(location, file), 'x');
    const error = await level({}, location)
      .open()
      .catch((error) => error);
    expect(error.cause.message).toContain("LevelDB's files");
    expect(fs.readdirSync(location).sort()).toEqual(files);
  });

  test('a bad location or option is named', async () => {
    expect(() => new VarveLevel('')).toThrow('must be a path');
    await expect(level({ durability: 'never' }).open()).rejects.toMatchObject({ cause: { code: 'InvalidArgument' } });
  });

  test("classic-level's options work, or are ignored", async () => {
    const options = { multithreading: true, writeBufferSize: 4096, compression: false, maxOpenFiles: 10 };
    const first = level(options);
    await first.batch(puts(500));
    await first.put('a', '1');
    expect(await level(options, first.location).get('a')).toBe('1');
    expect((await first.stats()).backgroundMode).not.toBe('idle');
  });

  test('readOnly follows a writer, and refuses writes with LEVEL_READONLY', async () => {
    const location = scratchDirectory();
    const writer = level({}, location);
    await writer.open();
    const follower = level({ readOnly: true }, location);
    await follower.open();
    await writer.put('a', '1');
    expect(follower.getSync('a')).toBe('1');
    await expect(follower.put('a', '2')).rejects.toMatchObject({ code: 'LEVEL_READONLY' });
    await expect(follower.clear()).rejects.toMatchObject({ code: 'LEVEL_READONLY' });
  });
});

describe('durability', () => {
  const sync = { sync: true };
  test.each([
    ['put', {}, (db) => db.put('a', '1', sync)],
    ['del', {}, (db) => db.del('a', sync)],
    ['batch', {}, (db) => db.batch(puts(2), sync)],
    ['a chained batch', {}, (db) => db.batch().put('a', '1').write(sync)],
    ['a sublevel', {}, (db) => db.sublevel('s').put('a', '1', sync)],
    ["any write under 'fsync'", { durability: 'fsync' }, (db) => db.put('a', '1')],
  ])('%s waits for its sync', async (_name, options, write) => {
    const db = level(options);
    await db.open();
    const pending = holdSyncs();
    const resolved = vi.fn();
    const written = write(db).then(resolved);
    await vi.waitFor(() => expect(pending).toHaveLength(1), { interval: 2 });
    expect(resolved).not.toHaveBeenCalled();
    pending[0](null);
    await written;
  });

  test('a plain write waits for none', async () => {
    const pending = holdSyncs();
    await level().put('a', '1');
    await new Promise(setImmediate);
    expect(pending).toEqual([]);
  });

  test('concurrent writes share a sync, whose failure reaches each as LEVEL_IO_ERROR', async () => {
    const db = level({ onError() {} });
    await db.open();
    const pending = holdSyncs();
    const outcomes = Promise.allSettled(['a', 'b', 'c'].map((key) => db.put(key, '1', sync)));
    await vi.waitFor(() => expect(pending).toHaveLength(1), { interval: 2 });
    pending[0](Object.assign(new Error('EIO'), { code: 'EIO' }));
    expect((await outcomes).map(({ reason }) => reason.code)).toEqual(Array(3).fill('LEVEL_IO_ERROR'));
    await expect(db.put('d', '1')).rejects.toMatchObject({ code: 'LEVEL_IO_ERROR' });
    await db.close().catch(() => {});
  });

  test('a stored write is not reported as locked out when another handle gets in before its sync', async () => {
    const db = level({ shared: true, lockTimeoutMs: 0 });
    await db.open();
    const peer = Engine.open(db.location, { shared: true });
    onTestFinished(() => peer.close());
    const { syncAsync } = Engine.prototype;
    const spy = vi.spyOn(Engine.prototype, 'syncAsync').mockImplementation(function () {
      return peer.exclusively(() => syncAsync.call(this));
    });
    onTestFinished(() => spy.mockRestore());
    await db.put('a', '1', sync);
    expect([spy.mock.calls.length, String(peer.latest().get('a'))]).toEqual([1, '1']);
  });

  test('closing settles the writes that wait for a sync', async () => {
    const db = level();
    await db.open();
    await Promise.all([db.put('a', '1', sync), db.close()]);
    await db.open();
    expect(await db.get('a')).toBe('1');
  });
});

test('a batch with a bad operation stores nothing', async () => {
  const db = level();
  const tooLong = { type: 'put', key: 'k'.repeat(20_000), value: '' };
  await expect(db.batch([...puts(3), tooLong])).rejects.toMatchObject({ code: 'LimitExceeded' });
  expect(await db.keys().all()).toEqual([]);
});

test('a chained batch takes its bytes at each call, so that a buffer can be reused', async () => {
  const db = level({ keyEncoding: 'buffer', valueEncoding: 'buffer' });
  await db.open();
  const scratch = Buffer.alloc(1);
  const batch = db.batch().put(scratch.fill('x'), scratch).clear();
  for (const letter of 'abc') batch.put(scratch.fill(letter), scratch);
  batch.del(scratch.fill('b'));
  expect(() => batch.put(Buffer.alloc(20_000), scratch)).toThrow('over the limit');
  scratch.fill('z');
  await batch.write();
  expect((await db.iterator().all()).map(String)).toEqual(['a,a', 'c,c']);
});

test('a bound or a target may be longer than any key', async () => {
  const db = level();
  await db.batch(['a', 'z'].map((key) => ({ type: 'put', key, value: '' })));
  const long = 'm'.repeat(100_000);
  for (const _place of ['memtable', 'table']) {
    expect(await db.keys({ gt: long }).all()).toEqual(['z']);
    const backwards = db.keys({ reverse: true });
    backwards.seek(long);
    expect(await backwards.all()).toEqual(['a']);
    await db.compactRange();
  }
});

test('damage is LEVEL_CORRUPTION, by get and by iterator', async () => {
  const db = level();
  await db.batch(puts(100));
  await db.compactRange();
  await db.close();
  const table = join(
    db.location,
    fs.readdirSync(db.location).find((name) => name.endsWith('.table')),
  );
  const bytes = fs.readFileSync(table);
  bytes[30] ^= 1;
  fs.writeFileSync(table, bytes);
  await db.open();
  await expect(db.get('key 1')).rejects.toMatchObject({ code: 'LEVEL_CORRUPTION', cause: { file: table } });
  await expect(db.keys().all()).rejects.toMatchObject({ code: 'LEVEL_CORRUPTION' });
});

test("another database's snapshot is refused", async () => {
  const [db, other] = [level(), level()];
  await Promise.all([db.open(), other.open()]);
  const snapshot = other.snapshot();
  await expect(db.get('a', { snapshot })).rejects.toMatchObject({ code: 'InvalidArgument' });
  expect(() => db.keys({ snapshot })).toThrow("this database's snapshot()");
});

test('a large clear is one range tombstone', async () => {
  const db = level();
  await db.batch(puts(5000));
  const { sequence } = await db.stats();
  await db.clear();
  expect((await db.stats()).sequence).toBe(sequence + 1);
  expect(await db.keys().all()).toEqual([]);
});

test.each([
  ['get', (db) => db.get('key 1')],
  ['put', (db) => db.put('a', '1')],
  ['next', (_db, iterator) => iterator.next()],
])('a loop that awaits %s lets the event loop turn', async (_name, call) => {
  const db = level();
  await db.batch(puts(3000));
  const iterator = db.iterator();
  const turned = vi.fn();
  setImmediate(turned);
  for (let i = 0; i < 2000; i++) await call(db, iterator);
  expect(turned).toHaveBeenCalled();
});
