// Faults that other databases of this kind have shipped.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { expect, it, vi } from 'vitest';
import { Engine, WriteBatch } from '../../packages/kv/src/index.js';
import { SimulatedDisk } from '../harness/disk/simulated-disk.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';

const put = (engine, key, value = 'value') => engine.write((tx) => tx.put(key, value));
const keysOf = (reader) => [...reader.keys()].map(String);
const fill = (engine, count) => Array.from({ length: count }, (_, n) => put(engine, `k${n + 1000}`, 'x'.repeat(50)));

function simulated(options = {}, environment = {}) {
  const fs = new SimulatedDisk(() => 0.6);
  const open = () => Engine.open('/db', { memtableSize: 65536, onError() {}, ...options }, { fs, ...environment });
  const restart = () => (fs.restart(false), open());
  /** Makes a method of files with this ending throw, until the result is called. */
  function breaking(ending, method) {
    const openFile = fs.open.bind(fs);
    const refuse = () => {
      throw Object.assign(new Error('no space'), { code: 'ENOSPC' });
    };
    fs.open = (path, mode) => ({ ...openFile(path, mode), ...(path.endsWith(ending) && { [method]: refuse }) });
    return () => delete fs.open;
  }
  return { fs, engine: open(), restart, breaking };
}
const flip = (fs, path, at) => fs.open(path, 'write').write(Buffer.from('#'), 0, 1, at);
const logEnd = (engine) => engine.tree.active.logBytes;

it('a commit that a full disk cut short is absent, and writes go on', () => {
  const { fs, engine, restart } = simulated({ durability: 'write' });
  put(engine, 'a');
  fs.failAt = fs.steps + 1;
  expect(thrownBy(() => put(engine, 'half')).message).toContain('was not stored');
  put(engine, 'b');
  expect([keysOf(engine.latest()), keysOf(restart().latest())]).toEqual([
    ['a', 'b'],
    ['a', 'b'],
  ]);
});

it('a half-written commit stops writes, is absent after reopening, and does not hide later ones', () => {
  const { engine, restart } = simulated({ durability: 'write' });
  put(engine, 'a');
  const { file } = engine['directory'].journal.log;
  const { write } = file;
  file.write = (source, start, length, at) => (write(source, start, length >> 1, at), expect.fail('EIO'));
  for (const key of ['half', 'refused']) expect(thrownBy(() => put(engine, key)).message).toContain('unknown until');
  expect(keysOf(engine.latest())).toEqual(['a']);
  put(restart(), 'b');
  expect(keysOf(restart().latest())).toEqual(['a', 'b']);
});

it('a write after a torn tail survives the next crash', () => {
  const { fs, engine, restart } = simulated();
  fill(engine, 2);
  flip(fs, '/db/000001.wal', logEnd(engine) - 5);
  put(restart(), 'new');
  fs.restart(true);
  expect(keysOf(restart().latest())).toEqual(['k1000', 'new']);
});

it('ENOSPC at each write in turn, after half of its bytes, takes nothing that was acknowledged', () => {
  const keys = Array.from({ length: 30 }, (_, n) => `k${n + 10}`);
  for (let firstRefused = 1, writes = 1; writes >= firstRefused - 1; firstRefused++) {
    const { fs, engine, restart } = simulated({ memtableSize: 400 }, { tuning: { level0Tables: 2 } });
    const acknowledged = [];
    writes = 0;
    // The disk stays full until the restart.
    fs.machine.observe = (_, { name }) => (name === 'write' && ++writes >= firstRefused ? 'fault' : undefined);
    try {
      for (const key of keys) acknowledged.push((put(engine, key, 'x'.repeat(50)), key));
      engine.close();
    } catch (error) {
      expect(error).toMatchObject({ code: 'StorageError', message: expect.stringContaining('ENOSPC') });
    }
    fs.machine.observe = undefined;
    fs.restart(true);
    const reopened = restart();
    expect([acknowledged, keys.slice(0, acknowledged.length + 1)]).toContainEqual(keysOf(reopened.latest()));
    put(reopened, 'more');
    expect(reopened.verify().problems).toEqual([]);
  }
});

it('damage to the 50th of 100 synced commits is Corruption; a cut last one is a tail', () => {
  const { fs, engine, restart } = simulated();
  fill(engine, 100);
  fs.open('/db/000001.wal', 'write').truncate(logEnd(engine) - 5);
  expect(keysOf(restart().latest())).toHaveLength(99);
  flip(fs, '/db/000001.wal', logEnd(engine) >> 1);
  expect(thrownBy(restart)).toMatchObject({ code: 'Corruption', file: '/db/000001.wal' });
});

function withFullFlushQueue() {
  const made = simulated({ durability: 'write', memtableSize: 500 }, { inlineSteps: 0 });
  fill(made.engine, 15);
  expect(made.engine.tree.frozen).toHaveLength(2);
  return made;
}

it('writes go on after a crash with the flush queue full', () => {
  const { restart } = withFullFlushQueue();
  const reopened = restart();
  expect(keysOf(reopened.latest())).toHaveLength(15);
  fill(reopened, 60);
  expect(keysOf(restart().latest())).toHaveLength(60);
});

it('damage in an older unflushed log never shows the newer writes without it', () => {
  const { fs, restart } = withFullFlushQueue();
  flip(fs, '/db/000001.wal', 200);
  expect(thrownBy(restart)).toMatchObject({ code: 'Corruption', file: '/db/000001.wal' });
});

it('a manifest whose sync reports failure keeps its files', () => {
  const { fs, engine, restart } = simulated();
  put(engine, 'a');
  fs.openDirectory = () => ({ sync: (point) => point === 'manifest-directory' && expect.fail('EIO'), close() {} });
  for (const write of [() => engine.flush(), () => put(engine, 'b')]) expect(thrownBy(write).code).toBe('StorageError');
  engine.close();
  delete fs.openDirectory;
  expect(fs.list('/db')).toEqual(expect.arrayContaining(['000001.wal', '000001.table']));
  expect(keysOf(restart().latest())).toEqual(['a']);
});

it('a failed group sync tells every waiter, and stops writes', async () => {
  const { fs, engine } = simulated();
  const commits = ['a', 'b', 'c'].map((key) => new WriteBatch(engine).put(key, '').commitAsync());
  fs.failAt = fs.steps + 1;
  expect((await Promise.allSettled(commits)).map(({ reason }) => reason?.code)).toEqual(Array(3).fill('StorageError'));
  expect(thrownBy(() => put(engine, 'd')).code).toBe('StorageError');
});

it('a failed table write reaches onError and the stalled write, and is tried again', () => {
  const onError = vi.fn();
  const { engine, restart, breaking } = simulated({ memtableSize: 500, onError });
  let mend = breaking('.table', 'write');
  expect(thrownBy(() => fill(engine, 100))).toMatchObject({ code: 'StorageError', cause: { code: 'ENOSPC' } });
  expect(onError.mock.calls[0][0].code).toBe('StorageError');
  mend();
  fill(engine, 100);
  mend = breaking('.table', 'write');
  thrownBy(() => engine.flush());
  engine.close();
  mend();
  expect(keysOf(restart().latest())).toHaveLength(100);
});

it('an overwrite wins after reopening with an empty log', () => {
  const { engine, restart } = simulated();
  put(engine, 'a', 'old');
  engine.flush();
  const reopened = restart();
  put(reopened, 'a', 'new');
  reopened.compact();
  expect([reopened.latest(), reopened.snapshot()].map((reader) => String(reader.get('a')))).toEqual(['new', 'new']);
});

it('each of 1,000 snapshots of one key keeps its value', () => {
  const { engine } = simulated({ memtableSize: 2000, durability: 'write' }, { tuning: { blockBytes: 128 } });
  const snapshots = Array.from({ length: 1000 }, (_, n) => (put(engine, 'key', String(n)), engine.snapshot()));
  engine.compact();
  expect(snapshots.map((snapshot) => Number(snapshot.get('key')))).toEqual(snapshots.map((_, n) => n));
});

it('a range deleted across tables is right in both views, and deleting everything frees the disk', () => {
  const { fs, engine } = simulated({ memtableSize: 2000 }, { tuning: { blockBytes: 128, tableBytes: 500 } });
  fill(engine, 200);
  engine.compact();
  expect(engine.tree.manifest.levels.flat().length).toBeGreaterThan(3);
  const snapshot = engine.snapshot();
  engine.write((tx) => tx.deleteRange('k1001', 'k1199'));
  put(engine, 'k1100');
  engine.compact();
  expect([keysOf(snapshot).length, keysOf(engine.latest())]).toEqual([200, ['k1000', 'k1100', 'k1199']]);
  snapshot.release();
  for (const key of keysOf(engine.latest())) engine.write((tx) => tx.delete(key));
  engine.compact();
  expect(fs.list('/db').reduce((sum, name) => sum + fs.open(`/db/${name}`, 'read').size(), 0)).toBeLessThan(200);
});

it.runIf(existsSync('/proc/self/task'))(
  'closing amid work settles every promise, and leaves no thread or descriptor',
  async () => {
    const held = () => ({ threads: readdirSync('/proc/self/task'), descriptors: readdirSync('/proc/self/fd') });
    // Starts the runtime's own thread pool, which stays.
    await stat('.');
    const before = held();
    const engine = Engine.open(scratchDirectory(), { memtableSize: 2000 });
    fill(engine, 100);
    engine.flush();
    const commits = Array.from({ length: 400 }, (_, n) =>
      new WriteBatch(engine).put(`k${n}`, 'x'.repeat(50)).commitAsync(),
    );
    const scan = engine.latest().scan();
    scan.next();
    expect(held().threads.filter((thread) => !before.threads.includes(thread))).not.toEqual([]);
    engine.close();
    await Promise.all(commits);
    expect(thrownBy(() => [...scan]).code).toBe('Closed');
    await vi.waitFor(() => {
      expect(before.threads).toEqual(expect.arrayContaining(held().threads));
      expect(held().descriptors.length).toBeLessThanOrEqual(before.descriptors.length);
    }, 20_000);
  },
);

it('a second writer is Locked: here, through a link, in a thread and in a process', async () => {
  const parent = scratchDirectory();
  const [path, link] = ['db', 'link'].map((name) => join(parent, name));
  const engine = Engine.open(path);
  symlinkSync(path, link);
  for (const name of [path, link]) expect(thrownBy(() => Engine.open(name)).code).toBe('Locked');
  const entry = new URL('../../dist/kv/src/public.js', import.meta.url);
  const program = `import('${entry}').then(({ Store }) => Store.open(${JSON.stringify(path)})).catch((e) => process.exit(e.code === 'Locked' ? 7 : 1))`;
  expect([
    spawnSync(process.execPath, ['-e', program]).status,
    ...(await once(new Worker(program, { eval: true }), 'exit')),
  ]).toEqual([7, 7]);
  engine.close();
});

it('a dead worker is an error, not a hang, and loses nothing', async () => {
  const path = scratchDirectory();
  const engine = Engine.open(path, { onError() {} });
  put(engine, 'a');
  engine.flush();
  await engine['background']['runner']['worker'].terminate();
  put(engine, 'b');
  expect(thrownBy(() => engine.flush()).message).toContain('has stopped');
  engine.close();
  const reopened = Engine.open(path);
  expect(keysOf(reopened.latest())).toEqual(['a', 'b']);
  reopened.close();
});
