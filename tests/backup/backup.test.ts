import fc from 'fast-check';
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { Database } from '../../packages/doc/src/index.js';
import { BackupWriter } from '../../packages/kv/src/backup/container.js';
import { nodeFileSystem } from '../../packages/kv/src/index.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { contents, contentsAt, filesIn, sample } from './sample.js';

const error = (code, words) => ({ code, message: expect.stringContaining(words) });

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
    const { db, at } = sample({}, 3000);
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
    const table = join(
      at('db'),
      readdirSync(at('db')).find((name) => name.endsWith('.table')),
    );
    const bytes = readFileSync(table);
    bytes[20] ^= 1;
    writeFileSync(table, bytes);
    expect(thrownBy(() => db.backup(at('out/full')))).toMatchObject({ code: 'Corruption', file: table });
    expect(thrownBy(() => db.backup(at('db/MANIFEST'))).code).toBe('InvalidArgument');
    expect(filesIn(at('out'))).toEqual(before);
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
    const out = new BackupWriter(nodeFileSystem, at('odd'));
    out.startPart('../outside');
    out.finish({ since: null });
    out.publish();
    expect(thrownBy(() => Database.restore(at('odd'), at('new')))).toMatchObject(error('Corruption', 'foreign file'));
  });
});

describe('restoring over a database', () => {
  it('needs it closed, and needs asking', () => {
    const { db, at } = sample();
    db.backup(at('full'));
    const saved = contents(db);
    db.collection('later').insert({});
    const restore = (options) => Database.restore(at('full'), at('db'), options);
    expect(thrownBy(() => restore({ overwrite: true })).code).toBe('Locked');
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
        Database.restore(chain, at('new'));
        expect(contentsAt(at('new'))).toEqual(contents(db));
        db.close();
      },
    );
    fc.assert(property, { numRuns: 10, endOnFailure: true });
  });

  it('are as small as the change, and are refused out of their chain', () => {
    const { db, at } = sample({ memtableSize: 1 << 20 }, 10_000);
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

it('recovers to each commit by sequence number and by time, and misses no log', async () => {
  const { db, at } = sample((at) => ({ archiveDir: at('archive') }), 20);
  db.backup(at('full'));
  const points = [];
  for (let n = 0; n < 4; n++) {
    db.collection('users').updateById('u1', { email: `changed${n}` });
    points.push({ sequence: db.metrics().sequence, time: new Date(), state: contents(db) });
    if (n % 2 === 0) db.checkpoint();
    await setTimeout(3);
  }
  db.close();
  const recover = (until) => {
    Database.restore(at('full'), at('new'), { archiveDir: at('archive'), until, overwrite: true });
    return contentsAt(at('new'));
  };
  for (const { sequence, time, state } of points) expect([recover(sequence), recover(time)]).toEqual([state, state]);
  expect(recover(points[2].sequence - 1)).toEqual(points[1].state);
  expect(recover(undefined)).toEqual(points[3].state);
  expect(thrownBy(() => recover(1))).toMatchObject(error('InvalidArgument', 'earlier backup'));
  expect(thrownBy(() => recover(points[3].sequence + 1))).toMatchObject(error('InvalidArgument', 'archive ends'));
  const missing = join(at('archive'), readdirSync(at('archive')).sort().at(-2));
  rmSync(missing);
  expect(thrownBy(() => recover(undefined))).toMatchObject({ code: 'Corruption', file: missing });
});

describe('repair', () => {
  const flip = (path, place) => {
    const bytes = readFileSync(path);
    bytes[Math.floor(place * (bytes.length - 1))] ^= 4;
    writeFileSync(path, bytes);
  };
  function repaired(damage) {
    const { db, at } = sample({ memtableSize: 1 << 22 }, 2000);
    for (const _id of ['a', 'b', 'c']) db.collection('notes').insert({ _id, text: _id.repeat(500) });
    const whole = contents(db);
    db.close();
    damage((ending) =>
      join(
        at('db'),
        readdirSync(at('db')).find((name) => name.endsWith(ending)),
      ),
    );
    const before = filesIn(at('db'));
    const report = Database.repair(at('db'), at('new'));
    expect(filesIn(at('db'))).toEqual(before);
    const saved = contentsAt(at('new'));
    expect(saved.problems).toEqual([]);
    return { report, saved, whole };
  }

  it.each([
    ['nothing', () => {}, 0],
    ['the manifest', (file) => rmSync(file('MANIFEST')), 1],
    ["a table's footer", (file) => flip(file('.table'), 1), 0],
  ])('saves everything when %s is lost', (_name, damage, losses) => {
    const { report, saved, whole } = repaired(damage);
    expect([saved, report.lost.length]).toEqual([whole, losses]);
  });

  it('saves the documents around a damaged block', () => {
    const { report, saved, whole } = repaired((file) => flip(file('.table'), 0.05));
    const { documentCount, expectedDocuments } = report.collections[1];
    expect([report.lost, expectedDocuments]).toEqual([[expect.stringContaining('.table cannot be read')], 2000]);
    expect(documentCount).toBeGreaterThan(1800);
    expect(documentCount).toBeLessThan(2000);
    const ids = new Set(saved.collections[1].envelopes.map(({ _id }) => _id));
    expect(saved.collections[1].envelopes).toEqual(whole.collections[1].envelopes.filter(({ _id }) => ids.has(_id)));
  });

  it('saves the commits around a damaged one', () => {
    const { report, saved } = repaired((file) => flip(file('.wal'), 0.55));
    expect(report.lost).toEqual([expect.stringContaining('.wal lost commits')]);
    expect(saved.collections[0].envelopes.map(({ _id }) => _id)).toEqual(['a', 'c', 'n']);
  });
});
