import fc from 'fast-check';
import { randomBytes } from 'node:crypto';
import fs, {
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { Database } from '../../packages/doc/src/index.js';
import { SteppedIo, runSteps } from '../../packages/kv/src/backup-file/steps.js';
import { BackupWriter } from '../../packages/kv/src/backup-file/writer.js';
import { nodeFileSystem, replaceDatabase, withRecovery } from '../../packages/kv/src/index.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { contents, contentsAt, error, fileIn, filesIn, flipBit, open, restoreSmall, sample } from './sample.js';

describe('a full backup', () => {
  it('opens in place, describes itself and restores', () => {
    const { db, at } = sample();
    db.collection('gone').insert({});
    db.dropCollection('gone');
    db.backup(at('nested/full'));
    expect(Database.verifyBackup(at('nested/full'))).toMatchObject({
      version: 1,
      collections: db.info().collections,
      totalDocuments: 301,
      fileSize: statSync(at('nested/full')).size,
      sequence: db.metrics().sequence,
    });
    const opened = scratchDatabase({}, at('nested/full'));
    expect(contents(opened)).toEqual(contents(db));
    expect(thrownBy(() => opened.collection('notes').insert({}))).toMatchObject(error('ReadOnly', 'Database.restore'));
    mkdirSync(at('empty'));
    for (const name of ['new/db', 'empty']) {
      Database.restore(at('nested/full'), at(name));
      expect(contentsAt(at(name))).toEqual(contents(db));
    }
    expect(readdirSync(at('new'))).toEqual(['db']);
  });

  it.each([false, true])('is consistent during transfers and compaction (from a follower: %s)', async (follows) => {
    const { db, at } = sample({}, 3000, { inlineSteps: undefined });
    const before = contents(db);
    let turns = 0;
    let isDone = false;
    const source = follows ? scratchDatabase({ readOnly: true }, at('db')) : db;
    const backup = source.backupAsync(at('full')).finally(() => (isDone = true));
    for (; !isDone; turns++) {
      db.runTransaction((tx) =>
        [-1, 1].map((delta) => tx.collection('users').increment(`u${(turns % 99) + delta + 1}`, 'balance', delta)),
      );
      if (turns < 2) db.garbageCollect();
      await setImmediate();
    }
    await backup;
    expect(turns).toBeGreaterThan(1);
    expect(contentsAt(at('full'))).toEqual(before);
  });

  it('leaves the earlier file whole when it fails', () => {
    const { db, at } = sample();
    db.backup(at('out/full'));
    const before = filesIn(at('out'));
    const table = fileIn(at('db'), '.table');
    flipBit(table, 0.01);
    expect(thrownBy(() => db.backup(at('out/full')))).toMatchObject({ code: 'Corruption', file: table });
    expect(filesIn(at('out'))).toEqual(before);
  });

  it.each([
    ['its path', ['db', 'db/MANIFEST', 'other/MANIFEST', 'out/full']],
    ['a symbolic link', ['link/MANIFEST', 'out-link/full']],
  ])('goes neither into a database nor over the backup that it follows, by %s', (_, names) => {
    const { db, at } = sample({}, 1);
    open(at('other')).close();
    db.backup(at('out/full'));
    symlinkSync(at('db'), at('link'));
    symlinkSync(at('out'), at('out-link'));
    const files = () => ['db', 'other', 'out'].map((name) => filesIn(at(name)));
    const before = files();
    for (const name of names) {
      expect(thrownBy(() => db.backup(at(name), { since: at('out/full') }))).toMatchObject(
        error('InvalidArgument', 'cannot go to'),
      );
    }
    expect(files()).toEqual(before);
  });

  it('makes the commits that a follower backs up durable first', () => {
    const { at } = sample({}, 1);
    const synced = [];
    vi.spyOn(fs, 'fdatasyncSync').mockImplementation((fd) => synced.push(fs.fstatSync(fd).ino));
    open(at('db'), { readOnly: true }).backup(at('full'));
    expect(synced).toEqual([fileIn(at('db'), '.wal'), at('full')].map((path) => statSync(path).ino));
  });

  it('is refused after a flipped bit or a cut at any byte', () => {
    const { db, at } = sample({}, 2);
    db.backup(at('full'));
    const whole = readFileSync(at('full'));
    for (let i = 0; i < whole.length; i++) {
      for (const damaged of [whole.map((byte, j) => (i === j ? byte ^ (1 << (i % 8)) : byte)), whole.subarray(0, i)]) {
        rmSync(at('bad'), { force: true });
        writeFileSync(at('bad'), damaged);
        expect(thrownBy(() => Database.verifyBackup(at('bad'))).code).toBe('Corruption');
      }
    }
    expect(thrownBy(() => Database.restore(at('bad'), at('new'))).code).toBe('Corruption');
    expect(existsSync(at('new'))).toBe(false);
  });

  it('can name no file outside the target', () => {
    const { at } = sample({}, 1);
    const out = new BackupWriter(new SteppedIo(nodeFileSystem, { isAsync: false }), at('odd'), Math.random, {
      isExtended: false,
    });
    out.startPart('../outside');
    runSteps(out.finish({ since: null }));
    runSteps(out.makeDurable());
    runSteps(out.publish());
    expect(thrownBy(() => Database.restore(at('odd'), at('new')))).toMatchObject(error('Corruption', 'foreign file'));
  });
});

describe('an async backup', () => {
  const MIB = 1024 * 1024;
  function large() {
    const { db, at } = sample({ memtableSize: 2 * MIB }, 1);
    const fill = () => db.collection('blobs').insertMany([...Array(60)].map(() => ({ bytes: randomBytes(50_000) })));
    fill();
    db.checkpoint();
    return { db, at, fill };
  }

  it('writes, syncs and renames off the event loop, and reads little in one turn', async () => {
    const { db, at, fill } = large();
    const reads = vi.spyOn(fs, 'readSync');
    const blocking = ['writeSync', 'fsyncSync', 'fdatasyncSync', 'renameSync'].map((name) => vi.spyOn(fs, name));
    for (const [name, since] of [['full'], ['one', at('full')], ['two', at('one')]]) {
      if (name === 'one') fill();
      for (const spy of [reads, ...blocking]) spy.mockClear();
      let isDone = false;
      const backup = db.backupAsync(at(name), { since }).finally(() => (isDone = true));
      for (; !isDone; await setImmediate()) {
        expect(reads.mock.results.reduce((sum, { value }) => sum + value, 0)).toBeLessThan(MIB);
        reads.mockClear();
      }
      await backup;
      expect(blocking.flatMap((spy) => spy.mock.calls)).toHaveLength(0);
    }
    Database.restore(['full', 'one', 'two'].map(at), at('new'));
    expect(open(at('new')).collection('blobs').count()).toBe(120);
  });

  it('reports progress, and leaves nothing when that cancels it or the database closes', async () => {
    const { db, at } = large();
    const calls = [];
    await db.backupAsync(at('out/full'), { onProgress: (progress) => calls.push(progress) });
    const { size } = statSync(at('out/full'));
    expect(new Set(calls.map(({ writtenBytes }) => writtenBytes))).toEqual(new Set([0, MIB, 2 * MIB, size]));
    expect(calls.at(-1)).toEqual({ writtenBytes: size, totalBytes: size });
    const cancelled = db.backupAsync(at('out/cancelled'), { onProgress: () => expect.fail('enough') });
    await expect(cancelled).rejects.toThrow('enough');
    const cut = db.backupAsync(at('out/cut'), { onProgress: () => db.close() });
    await expect(cut).rejects.toMatchObject({ code: 'Closed' });
    expect(readdirSync(at('out'))).toEqual(['full']);
  });

  it('ends with the reason of an abort, at any step, and keeps the earlier file', async () => {
    const { db, at, fill } = large();
    db.backup(at('out/full'));
    const earlier = Database.verifyBackup(at('out/full'));
    fill();
    // A reason that looks like a failure of the disk is not reported as one.
    const reason = Object.assign(new Error('enough'), { code: 'EIO', errno: -5, syscall: 'write' });
    const isLast = ({ writtenBytes }) => writtenBytes % MIB > 0;
    for (const when of ['before', 'after', () => true, isLast]) {
      const controller = new AbortController();
      const onProgress = (progress) => typeof when === 'function' && when(progress) && controller.abort(reason);
      if (when === 'before') controller.abort(reason);
      const backup = db.backupAsync(at('out/full'), { signal: controller.signal, onProgress });
      if (when === 'after') controller.abort(reason);
      await expect(backup).rejects.toBe(reason);
      expect([readdirSync(at('out')), Database.verifyBackup(at('out/full'))]).toEqual([['full'], earlier]);
    }
    expect(() => db.backup(at('out/full'), { signal: new AbortController().signal })).toThrow('signal');
  });
});

describe('restoring', () => {
  it('leaves no trace in a directory when it refuses or fails', () => {
    const { db, at } = sample({}, 1);
    db.backup(at('full'));
    db.close();
    for (const name of ['LOCK', 'LOCK.readers']) rmSync(at(`db/${name}`));
    mkdirSync(at('empty'));
    const before = filesIn(at('db'));
    expect(thrownBy(() => Database.restore(at('full'), at('db'))).code).toBe('InvalidArgument');
    for (const name of ['db', 'empty']) {
      expect(thrownBy(() => Database.restore(at('full'), at(name), { collections: ['none'] })).code).toBe(
        'CollectionNotFound',
      );
    }
    expect([filesIn(at('db')), filesIn(at('empty'))]).toEqual([before, []]);
  });

  it('is not disturbed by a second restore, or by a new backup under the same name', () => {
    const { db, at } = sample({}, 1);
    db.backup(at('full'));
    const saved = contents(db);
    withRecovery(at('full'), {}, {}, (recover) =>
      replaceDatabase({}, at('new'), false, ({ make }) => {
        const built = make('built');
        db.dropCollection('notes');
        // Windows does not replace a file that is open.
        if (process.platform === 'win32') expect(thrownBy(() => db.backup(at('full'))).code).toBe('StorageError');
        else db.backup(at('full'));
        recover(built);
        expect(thrownBy(() => Database.restore(at('full'), at('new')))).toMatchObject(
          error('Locked', 'Another restore'),
        );
        return built;
      }),
    );
    expect(contentsAt(at('new'))).toEqual(saved);
  });

  it('gives way to a writer that opens the empty target meanwhile', () => {
    const { db, at } = sample({}, 1);
    db.backup(at('full'));
    mkdirSync(at('new'));
    const restore = (recover) =>
      replaceDatabase({}, at('new'), true, ({ make }) => {
        const built = make('built');
        recover(built);
        const writer = open(at('new'));
        writer.createCollection('mine');
        writer.close();
        return built;
      });
    expect(thrownBy(() => withRecovery(at('full'), {}, {}, restore))).toMatchObject(error('Locked', 'meanwhile'));
    expect(open(at('new')).listCollections()).toEqual(['mine']);
  });

  it('over a database needs it closed, and needs asking', () => {
    const { db, at } = sample();
    db.backup(at('full'));
    const saved = contents(db);
    db.collection('later').insert({});
    const restore = (options) => Database.restore(at('full'), at('db'), options);
    expect(thrownBy(() => restore({ overwrite: true }))).toMatchObject(error('Locked', 'before restoring over it'));
    db.close();
    const follower = scratchDatabase({ readOnly: true }, at('db'));
    expect(thrownBy(() => restore({ overwrite: true })).code).toBe('Locked');
    follower.close();
    expect(thrownBy(() => restore({}))).toMatchObject(error('InvalidArgument', 'overwrite: true'));
    restore({ overwrite: true });
    expect(contentsAt(at('db'))).toEqual(saved);
    rmSync(at('db/MANIFEST'));
    restore({ overwrite: true });
    expect(contentsAt(at('db'))).toEqual(saved);
  });

  it('replaces only the named collections, or nothing', () => {
    const { db, at } = sample();
    db.backup(at('full'));
    const [, users] = contents(db).collections;
    db.collection('users').deleteMany({});
    db.collection('notes').updateById('n', { text: 'second' });
    const changed = contents(db);
    db.close();
    expect(thrownBy(() => Database.restore(at('full'), at('db'), { collections: ['users', 'none'] })).code).toBe(
      'CollectionNotFound',
    );
    expect(contentsAt(at('db'))).toEqual(changed);
    for (const name of ['db', 'new']) Database.restore(at('full'), at(name), { collections: ['users'] });
    expect(contentsAt(at('db'))).toEqual({ problems: [], collections: [changed.collections[0], users] });
    expect(contentsAt(at('new'))).toEqual({ problems: [], collections: [users] });
  });
});

describe('increments', () => {
  it('lead to the state at each of them, whatever compaction erased', () => {
    const change = fc.record({
      kind: fc.constantFrom('put', 'put', 'delete', 'span', 'drop', 'collect'),
      n: fc.nat(400),
    });
    const property = fc.property(
      fc.array(fc.array(change, { maxLength: 12 }), { minLength: 1, maxLength: 3 }),
      (rounds) => {
        const { db, at } = sample();
        const users = db.collection('users');
        const chain = [at('0')];
        db.backup(chain[0]);
        for (const changes of rounds) {
          for (const { kind, n } of changes) {
            if (kind === 'put') users.upsertById(`u${n}`, { email: `new${n}`, bio: `word${n}` });
            else if (kind === 'delete') users.deleteOne({ _id: `u${n}` });
            else if (kind === 'span') users.deleteMany({ _id: { $gte: `u${n}`, $lt: `u${n + 40}` } });
            else if (kind === 'collect') db.garbageCollect();
            else if (db.listCollections().length > 1) db.dropCollection(n % 4 ? 'notes' : 'users');
          }
          db.backup(at(`${chain.length}`), { since: chain.at(-1) });
          chain.push(at(`${chain.length}`));
        }
        restoreSmall(chain, at('new'));
        expect(contentsAt(at('new'))).toEqual(contents(db));
        db.close();
      },
    );
    fc.assert(property, { numRuns: 10, endOnFailure: true });
  });

  it('are refused when they come from a restored database, or from a copied directory that went its own way', () => {
    const { db, at } = sample({}, 2);
    db.close();
    cpSync(at('db'), at('copy'), { recursive: true });
    const [origin, copy] = [open(at('db')), open(at('copy'))];
    origin.collection('users').increment('u0', 'balance', 1);
    origin.backup(at('full'));
    for (const id of ['u1', 'u1']) copy.collection('users').increment(id, 'balance', 1);
    copy.backup(at('one'), { since: at('full') });
    expect(thrownBy(() => Database.restore([at('full'), at('one')], at('new')))).toMatchObject(
      error('InvalidArgument', 'two copies'),
    );
    Database.restore(at('full'), at('new'));
    expect(thrownBy(() => open(at('new')).backup(at('two'), { since: at('full') }))).toMatchObject(
      error('InvalidArgument', 'counts as a new one'),
    );
  });

  it('are refused after a damaged backup, since the chain could never be restored', () => {
    const { db, at } = sample({}, 2);
    db.backup(at('full'));
    const bytes = readFileSync(at('full'));
    bytes[bytes.indexOf('VARVELOG') + 8] ^= 1;
    writeFileSync(at('full'), bytes);
    expect(thrownBy(() => db.backup(at('one'), { since: at('full') }))).toMatchObject({
      code: 'Corruption',
      file: at('full'),
    });
  });

  it('are as small as the change, and are refused out of their chain', () => {
    const { db, at } = sample({ memtableSize: 1 << 20 }, 10_000);
    // Collecting a deletion merges the text index's backlog, which the first time rewrites all of that index.
    db.collection('users').deleteOne({});
    db.garbageCollect();
    db.backup(at('full'));
    for (const [name, since] of [
      ['one', 'full'],
      ['two', 'one'],
    ]) {
      db.collection('users').deleteOne({});
      db.collection('notes').insert({});
      db.garbageCollect();
      db.backup(at(name), { since: at(since) });
      expect(statSync(at(name)).size).toBeLessThan(statSync(at('full')).size / 20);
    }
    const other = sample();
    other.db.backup(at('other'));
    const refusal = (...names) => thrownBy(() => Database.restore(names.map(at), at('new')));
    expect(refusal('full', 'two')).toMatchObject(error('InvalidArgument', `${at('two')} follows`));
    expect(refusal('one', 'full')).toMatchObject(error('InvalidArgument', `${at('one')} is an incremental`));
    expect(refusal('other', 'one')).toMatchObject(error('InvalidArgument', 'another database'));
    expect(thrownBy(() => db.backup(at('x'), { since: at('other') }))).toMatchObject(
      error('InvalidArgument', at('other')),
    );
    expect(thrownBy(() => Database.open(at('one')))).toMatchObject(error('InvalidArgument', 'incremental'));
  });
});
