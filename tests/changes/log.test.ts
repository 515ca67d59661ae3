import { cpSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { logOf } from '../../packages/doc/src/changes/log.js';
import { Database, loadCollection } from '../../packages/doc/src/index.js';
import { thrownBy } from '../support/errors.js';
import { brief, codeOfRejection, kept, site } from './support.js';

function logged(options, keepSeconds = 60) {
  const place = site();
  const db = place.open(options);
  db.enableChanges('a', { keepSeconds });
  return { ...place, db, a: db.collection('a') };
}

const expired = async (collection, after) =>
  expect(await codeOfRejection(collection.changes({ after }).next())).toBe('ChangesExpired');

function load(db, documents, options) {
  const rows = documents.map((document) => ({ document, sizeBytes: 10 }));
  return loadCollection(db, 'a', { rows, onRefused() {}, ...options });
}

describe('a change log', () => {
  it.each([1, 2, 3, 4, 5, 6, 7, 8])('may be dropped by a peer before look %i of a garbage collection', (look) => {
    const options = { shared: true, lockTimeoutMs: 1 };
    const { db, a, open } = logged(options);
    db.createTextIndex('a', 'words', ['text']);
    a.insert({ text: 'some words' });
    const peer = open(options);
    const { engine } = db.connection;
    const latest = engine.latest.bind(engine);
    let looks = 0;
    engine.latest = () => {
      try {
        if (++looks === look) peer.dropCollection('a');
      } catch (error) {
        if (error.code !== 'Locked') throw error;
      }
      return latest();
    };
    db.garbageCollect();
    expect(db.verify().problems).toEqual([]);
  });

  const _id = fc.constantFrom('p', 'q', 'r', 's', 'é');
  const n = fc.nat(5);
  const write = fc.oneof(
    fc.tuple(_id, n).map(
      ([_id, n]) =>
        (a) =>
          a.insert({ _id, n, [`f${n}`]: n }),
    ),
    fc.tuple(_id, n).map(
      ([_id, n]) =>
        (a) =>
          a.upsertById(_id, { n }),
    ),
    fc.tuple(_id, n).map(
      ([_id, n]) =>
        (a) =>
          a.replaceById(_id, { n, deep: { [`g${n}`]: [n] } }),
    ),
    _id.map((_id) => (a) => a.increment(_id, 'n', 1)),
    _id.map((_id) => (a) => a.deleteById(_id)),
    n.map((n) => (a) => a.updateMany({ n: { $gte: n } }, { $push: { list: n } })),
    n.map((n) => (a) => a.findOneAndDelete({ n })),
    fc.constant((a) => a.deleteMany({})),
    fc.tuple(_id, _id).map((ids) => (a) => a.insertMany(ids.map((_id) => ({ _id, n: 0 })))),
    fc.tuple(_id, _id).map(
      (ids) => (a) =>
        a.bulkWrite(
          ids.map((_id) => ({ insertOne: { document: { _id, n: 1 } } })),
          { ordered: false },
        ),
    ),
  );
  const step = fc.record({
    writes: fc.array(write, { minLength: 1, maxLength: 3 }),
    way: fc.constantFrom('single', 'transaction', 'async', 'rolled back'),
    by: fc.nat(1),
  });

  it('gives just what two handles have committed, in order, from any token and under a filter', async () => {
    const { open, db: first } = logged({ shared: true });
    const handles = [first, open({ shared: true })];
    const follower = open({ readOnly: true }).collection('a');
    const states = new Map();
    const byId = () => new Map(follower.findAll().map((document) => [document._id, document]));
    await fc.assert(
      fc.asyncProperty(fc.array(step, { maxLength: 12 }), fc.nat(), async (steps, cut) => {
        const { token } = follower.changes();
        const expected = [];
        // Each of these writes touches a document at most once, and each touch raises its version.
        const run = (a, writes, into) => {
          for (const write of writes) {
            const before = new Map(
              a
                .query()
                .envelopes()
                .map((envelope) => [envelope._id, envelope]),
            );
            try {
              write(a);
            } catch (error) {
              if (!['UniqueConstraintViolation', 'DocumentNotFound'].includes(error.code)) throw error;
            }
            const after = new Map(
              a
                .query()
                .envelopes()
                .map((envelope) => [envelope._id, envelope]),
            );
            for (const id of new Set([...before.keys(), ...after.keys()])) {
              const [old, now] = [before.get(id), after.get(id)];
              if (old?._version === now?._version) continue;
              const operation = !old ? 'insert' : !now ? 'delete' : 'update';
              into.push({ operation, id, document: (now ?? old).data, previous: old?.data });
            }
          }
        };
        for (const { writes, way, by } of steps) {
          if (way === 'single') {
            run(handles[by].collection('a'), writes, expected);
            continue;
          }
          const tx = handles[by].beginTransaction();
          run(tx.collection('a'), writes, way === 'rolled back' ? [] : expected);
          await tx[{ transaction: 'commit', async: 'commitAsync', 'rolled back': 'rollback' }[way]]();
        }
        const changes = await kept(follower, token);
        const ofId = (list) =>
          list.map((change) => ({ ...change, token: undefined })).toSorted((x, y) => x.id.localeCompare(y.id));
        expect(ofId(changes)).toEqual(ofId(expected));
        for (const { operation, id, document } of changes)
          states[operation === 'delete' ? 'delete' : 'set'](id, document);
        expect(states).toEqual(byId());
        const tokens = changes.map((change) => change.token);
        expect(tokens).toEqual([...new Set(tokens)].sort());
        const at = cut % (changes.length + 1);
        const matching = changes.slice(at).filter(({ document, previous }) => document.n === 1 || previous?.n === 1);
        expect(await kept(first.collection('a'), tokens[at - 1] ?? token, { n: 1 })).toEqual(matching);
      }),
      { numRuns: 10 },
    );
    expect(first.verify().problems).toEqual([]);
  });

  it('is in the order of commits, not of writes', async () => {
    const { db, a } = logged();
    db.enableChanges('b');
    const slow = db.beginTransaction();
    for (const name of ['a', 'b', 'plain']) slow.insert(name, { _id: 'slow' });
    a.insert({ _id: 'quick' });
    slow.commit();
    expect(brief(await kept(a))).toEqual(['insert quick', 'insert slow']);
    expect(brief(await kept(db.collection('b')))).toEqual(['insert slow']);
  });

  it('goes on from its stored end after a commit that fails once it has appended', async () => {
    const { db, a } = logged();
    a.insert({ _id: 'p' });
    const { journal } = db.connection.engine.directory;
    const append = vi.spyOn(journal, 'append').mockImplementation(() => {
      throw new Error('The disk is full.');
    });
    expect(() => a.insertMany([{ _id: 'lost' }, { _id: 'too' }])).toThrow();
    append.mockRestore();
    a.insert({ _id: 'q' });
    expect([brief(await kept(a)), db.verify().problems]).toEqual([['insert p', 'insert q'], []]);
  });

  it("goes on from a peer's commits that reached a table before this handle read them", async () => {
    const { db, a, open, clock } = logged({ shared: true });
    const peer = open({ shared: true });
    a.insert({ _id: 'p' });
    peer.collection('a').insert({ _id: 'q' });
    peer.checkpoint();
    clock.ms += 10_000;
    a.insert({ _id: 'r' });
    expect([brief(await kept(a)), db.verify().problems]).toEqual([['insert p', 'insert q', 'insert r'], []]);
  });

  it('gives a commit of many records whole, and resumes inside it', async () => {
    const { a, db } = logged();
    const ids = a.insertMany(Array.from({ length: 2500 }, (_, n) => ({ n, text: 'x'.repeat(n === 7 ? 400_000 : 50) })));
    const changes = await kept(a);
    expect(changes.map(({ id }) => id)).toEqual(ids);
    expect((await kept(a, changes[1500].token)).map(({ id }) => id)).toEqual(ids.slice(1501));
    a.deleteMany({});
    expect(brief(await kept(a, changes.at(-1).token))).toEqual(ids.map((id) => `delete ${id}`));
    expect(db.verify().problems).toEqual([]);
  });

  it('stores of an update only what it replaced, and gives the whole document before', async () => {
    const { db, a } = logged();
    const pad = 'x'.repeat(5000);
    const texts = ['', 'x', 'xx', 'xyx', 'xyx', 'x'.repeat(300), ''];
    const versions = texts.map((text) => ({ _id: 'p', head: pad, text, tail: pad }));
    a.insert(versions[0]);
    const written = () => db.connection.engine.stats().logBytesWritten;
    const before = written();
    for (const version of versions.slice(1)) a.replaceById('p', version);
    expect((written() - before) / (versions.length - 1)).toBeLessThan(4.2 * pad.length);
    const changes = await kept(a);
    expect(changes.map(({ document }) => document)).toEqual(versions);
    expect(changes.map(({ previous }) => previous)).toEqual([undefined, ...versions.slice(0, -1)]);
  });

  it('makes a transaction that began without it conflict', () => {
    const { db } = logged();
    db.createCollection('b');
    const tx = db.beginTransaction();
    tx.insert('b', {});
    db.enableChanges('b');
    expect(thrownBy(() => tx.commit()).code).toBe('TransactionConflict');
  });

  it('survives indexes, a schema, a new keepSeconds and reopening', async () => {
    const { db, a, open } = logged();
    a.insert({ _id: 'p' });
    db.createIndex('a', 'n', 'n');
    db.rebuildIndex('a', 'n');
    db.dropIndex('a', 'n');
    db.setSchema('a', {});
    db.removeSchema('a');
    db.enableChanges('a', { keepSeconds: 7 });
    db.enableChanges('a');
    db.close();
    const again = open();
    again.collection('a').insert({ _id: 'q' });
    expect(brief(await kept(again.collection('a')))).toEqual(['insert p', 'insert q']);
    expect(again.info().collections[0].changes).toEqual({ keepSeconds: 7 });
  });

  it.each([0, -1, NaN, Infinity, '60', null])('refuses keepSeconds: %s, and creates nothing', (keepSeconds) => {
    const db = site().open();
    expect(thrownBy(() => db.enableChanges('a', { keepSeconds })).code).toBe('InvalidArgument');
    expect(db.listCollections()).toEqual([]);
  });
});

describe('old changes', () => {
  it('go with later writes, exactly up to keepSeconds', async () => {
    const { a, db, clock } = logged();
    const start = a.changes().token;
    for (let n = 0; n < 20; n++, clock.ms += 1000) a.insert({ _id: `d${n}` });
    const changes = await kept(a);
    clock.ms += 50_000;
    a.insert({ _id: 'late' });
    expect((await kept(a))[0].id).toBe('d10');
    expect((await kept(a, changes[9].token))[0].id).toBe('d10');
    await expired(a, changes[8].token);
    await expired(a, start);
    expect(db.verify().problems).toEqual([]);
  });

  it('give their space back, and a reader who has seen them all goes on', async () => {
    const { a, db, clock } = logged();
    a.insert({ _id: 'p' });
    for (let n = 0; n < 300; n++) a.replaceById('p', { text: Array.from({ length: 100 }, Math.random) });
    const { token } = a.changes();
    db.garbageCollect();
    expect(db.info().fileSize).toBeGreaterThan(200_000);
    clock.ms += 60_001;
    db.garbageCollect();
    expect(db.info().fileSize).toBeLessThan(10_000);
    a.deleteById('p');
    expect(brief(await kept(a, token))).toEqual(['delete p']);
    expect(db.verify().problems).toEqual([]);
  });

  it('still go after the clock was set back', async () => {
    const { a, clock } = logged();
    a.insert({ _id: 'p' });
    clock.ms -= 1e9;
    a.insertMany([{ _id: 'q' }]);
    clock.ms += 100_000;
    a.insert({ _id: 'r' });
    expect(brief(await kept(a))).toEqual(['insert r']);
  });
});

describe('a reader never meets a silent gap', () => {
  it.each([
    ['a drop', (db) => db.dropCollection('a')],
    ['a rename', (db) => db.renameCollection('a', 'b')],
    ['disableChanges', (db) => db.disableChanges('a')],
  ])('across %s, even if a new log has come as far', async (_, end) => {
    const { db, a } = logged();
    a.insert({ _id: 'p' });
    const feed = a.changes();
    const waiting = codeOfRejection(feed.next());
    end(db);
    expect(await waiting).toBe('ChangesExpired');
    db.enableChanges('a');
    await expired(a, feed.token);
    for (const _id of ['q', 'r']) {
      a.insert({ _id });
      await expired(a, feed.token);
    }
    expect(db.verify().problems).toEqual([]);
  });

  it('across a rename, after which its token serves under the new name', async () => {
    const { db, a } = logged();
    const { token } = a.changes();
    db.runTransaction((tx) => {
      tx.insert('a', { _id: 'p' });
      tx.renameCollection('a', 'b');
      tx.insert('b', { _id: 'q' });
    });
    expect(brief(await kept(db.collection('b'), token))).toEqual(['insert p', 'insert q']);
    db.runTransaction((tx) => {
      tx.insert('b', { _id: 'r' });
      tx.dropCollection('b');
    });
    expect(db.verify().problems).toEqual([]);
  });

  it('across bulk loads, whose rows are changes', async () => {
    const { db, a, open } = logged();
    const follower = open({ readOnly: true }).collection('a');
    const waiting = follower.changes().next();
    const rows = (...ids) => ids.map((_id) => ({ _id, [_id]: 1 }));
    load(db, rows('p', 'q'));
    expect((await waiting).value.id).toBe('p');
    load(db, rows('q', 'r'), { upsert: true, indexes: [{ name: 'n', fields: ['n'], unique: false }] });
    load(db, rows('s', 'p'));
    const onRefused = (_, error) => {
      throw error;
    };
    expect(() => load(db, rows('t', 'u', 'v', 'w', 'x', 't'), { drop: true, onRefused })).toThrow();
    load(db, rows('z'), { drop: true });
    for (const reader of [a, follower]) {
      const changes = await kept(reader);
      expect(brief(changes).join()).toBe(
        'insert p,insert q,update q,insert r,insert s,delete p,delete q,delete r,delete s,insert z',
      );
      expect(changes.map(({ document }) => document)).toEqual(rows(...changes.map(({ id }) => id)));
    }
    expect(db.verify().problems).toEqual([]);
  });

  it('across expiry, whose deletes are changes', async () => {
    const { db, a, clock } = logged();
    db.createIndex('a', 'at', 'at', { expireAfterSeconds: 1 });
    a.insertMany(['p', 'q'].map((_id) => ({ _id, at: new Date(clock.ms) })));
    clock.ms += 2000;
    a.insert({ _id: 'p' });
    db.garbageCollect();
    const of = async (id) => (await kept(a, null, { _id: id })).map(({ operation }) => operation);
    expect([await of('p'), await of('q')]).toEqual([
      ['insert', 'delete', 'insert'],
      ['insert', 'delete'],
    ]);
  });

  it('across a load during whose copying a document expires', async () => {
    const { db, a, clock } = logged();
    db.createIndex('a', 'at', 'at', { expireAfterSeconds: 1 });
    a.insertMany([{ _id: 'p', at: new Date(clock.ms) }, { _id: 'q' }]);
    const { engine } = db.connection;
    const [{ sequence }, { ms }] = [engine, clock];
    Object.defineProperty(clock, 'ms', { get: () => (engine.sequence > sequence ? ms + 2000 : ms) });
    load(db, [{ _id: 'r' }], { indexes: [{ name: 'n', fields: ['n'], unique: false }] });
    expect(brief(await kept(a))).toEqual(['insert p', 'insert q', 'delete p', 'insert r']);
    expect(db.verify().problems).toEqual([]);
  });

  it('across a refused row that met an expired document', async () => {
    const { db, a, clock } = logged();
    db.createIndex('a', 'at', 'at', { expireAfterSeconds: 1 });
    db.createIndex('a', 'n', 'n', true);
    a.insertMany([
      { _id: 'p', at: new Date(clock.ms) },
      { _id: 'q', n: 1 },
    ]);
    clock.ms += 2000;
    expect(load(db, [{ _id: 'p', n: 1 }])).toBe(0);
    expect(brief(await kept(a))).toEqual(['insert p', 'insert q', 'delete p']);
    expect([a.count(), db.verify().problems]).toEqual([1, []]);
  });

  it('across a restore, which keeps the tokens of its own history alone', async () => {
    const { db, a, directory, open } = logged();
    const [full, increment, path] = ['full', 'increment', 'restored'].map((name) => join(directory, name));
    a.insert({ _id: 'p' });
    db.backup(full);
    a.insert({ _id: 'q' });
    db.backup(increment, { since: full });
    a.insert({ _id: 'undone' });
    const [p, , undone] = await kept(a);
    expect(brief(await kept(open({}, full).collection('a')))).toEqual(['insert p']);
    Database.restore([full, increment], path);
    const restored = open({}, path).collection('a');
    for (const _id of ['r', 's']) {
      await expired(restored, undone.token);
      restored.insert({ _id });
    }
    await expired(restored, undone.token);
    expect(brief(await kept(restored, p.token))).toEqual(['insert q', 'insert r', 'insert s']);
  });

  it('across a repair or the restore of one collection, which start the log afresh', async () => {
    const { db, a, directory, path, open } = logged();
    a.insert({ _id: 'p' });
    const { token } = a.changes();
    const [file, copy, repaired, part] = ['file', 'copy', 'repaired', 'part'].map((name) => join(directory, name));
    db.backup(file);
    db.close();
    cpSync(path, copy, { recursive: true });
    Database.repair(copy, repaired);
    Database.restore(file, part, { collections: ['a'] });
    for (const rebuilt of [repaired, part].map((at) => open({}, at))) {
      rebuilt.collection('a').insert({ _id: 'q' });
      await expired(rebuilt.collection('a'), token);
      expect(brief(await kept(rebuilt.collection('a')))).toEqual(['insert q']);
      expect(rebuilt.info().collections[0].changes).toEqual({ keepSeconds: 60 });
    }
  });

  it('in a log that has lost a record, which verify reports', async () => {
    const { db, a } = logged();
    for (const _id of 'pqr') a.insert({ _id });
    const { engine } = db.connection;
    const cursor = logOf(db.connection.view('a').collection).scan(engine.latest(), 2);
    cursor.next();
    engine.write((tx) => tx.delete(cursor.key()));
    cursor.close();
    expect(db.verify().problems).toEqual(["Collection 'a': its change log goes from change 1 to 3."]);
    expect(await codeOfRejection(a.changes({ after: null }).next())).toBe('Corruption');
  });
});
