import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keysOf } from '../../packages/doc/src/codec/entries.js';
import { UNFINISHED_BUILDS } from '../../packages/doc/src/codec/keys.js';
import { openDatabase } from '../../packages/doc/src/index.js';
import { dropUnfinished } from '../../packages/doc/src/upkeep/unfinished.js';
import { SimulatedDisk } from '../harness/disk/simulated-disk.js';
import { scratchDatabase } from '../support/database.js';
import '../support/seed.js';
import { duringTurns, engineOf, openSnapshots } from './support.js';

/** Handles on one simulated disk, whose builds take two documents a step. */
function opener(options = {}, environment = {}) {
  const disk = new SimulatedDisk(() => 0.6);
  const settings = { durability: 'write', memtableSize: 1500, ...options };
  return () =>
    openDatabase('/db', settings, { fs: disk.newProcess(), tuning: { buildChunkDocuments: 2 }, ...environment });
}

const unfinishedIds = (db) =>
  keysOf(engineOf(db).latest(), UNFINISHED_BUILDS).map((key) => UNFINISHED_BUILDS.idOf(key));
const numbered = (count) => Array.from({ length: count }, (_, n) => ({ _id: `d${n}`, v: n, text: `word${n % 3}` }));
const indexNames = (db) => db.listIndexes('c').map(({ name }) => name);

function expectTidy(db) {
  expect([db.verify().problems, unfinishedIds(db), openSnapshots(db), engineOf(db).observer]).toEqual([
    [],
    [],
    0,
    undefined,
  ]);
}

const BUILDS = {
  plain: (db) => db.createIndexAsync('c', 'i', 'v'),
  unique: (db) => db.createIndexAsync('c', 'i', 'v', true),
  mixed: (db) => db.createCompoundIndexAsync('c', 'i', [['text', 'desc'], 'v', '$version'], { ignoreCase: true }),
  partial: (db) => db.createIndexAsync('c', 'i', 'v', { unique: true, filter: { text: 'word1' } }),
  text: (db) => db.createTextIndexAsync('c', 'i', ['text']),
  rebuilt: (db) => (db.createIndex('c', 'i', 'v'), db.rebuildIndexAsync('c', 'i')),
};

const id = fc.nat(15).map((n) => `d${n}`);
const value = fc.oneof(fc.integer({ min: 8, max: 60 }), fc.array(fc.integer({ min: 40, max: 99 }), { maxLength: 2 }));
const action = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.tuple(fc.constant('put'), id, value, fc.constantFrom('word1', 'Word1', 'other words', '')),
  },
  { weight: 2, arbitrary: fc.tuple(fc.constant('delete'), id) },
  { weight: 2, arbitrary: fc.tuple(fc.constant('swap'), id, id) },
  fc.tuple(fc.constantFrom('flush', 'flush', 'sweep')),
);
const ACTIONS = {
  put: (db, _id, v, text) => db.collection('c').replaceOne({ _id }, { v, text }, { upsert: true }),
  delete: (db, _id) => db.collection('c').deleteOne({ _id }),
  swap: (db, a, b) =>
    db.runTransaction((tx) => {
      const [first, second] = [tx.findById('c', a), tx.findById('c', b)];
      if (first && second)
        for (const [to, { v }] of [
          [a, second],
          [b, first],
        ])
          tx.updateById('c', to, { v });
    }),
  // A peer's commits are then in tables before the builder reads them.
  flush: (db) => db.garbageCollect(),
  // As release 0.1.0 does, which knows no lease.
  sweep: (db) => dropUnfinished(db.connection, () => unfinishedIds(db)),
};

function hasRepeats(db, kind) {
  const values = db
    .collection('c')
    .find(kind === 'partial' ? { text: 'word1' } : {})
    .flatMap(({ v }) => [...new Set([v].flat())]);
  return new Set(values).size < values.length;
}

test.each(Object.keys(BUILDS))('a %s index comes out right, whatever is written between its steps', (kind) =>
  fc.assert(
    fc.asyncProperty(
      fc.boolean(),
      fc.array(fc.array(action, { maxLength: 3 }), { minLength: 6, maxLength: 16 }),
      async (shared, turns) => {
        const open = opener({ shared });
        const db = open();
        const writer = shared ? open() : db;
        db.collection('c').insertMany(numbered(12));
        let sawRepeats = false;
        const write = (turn) => {
          if (kind !== 'rebuilt' && indexNames(writer).length > 0) return;
          for (const [name, ...rest] of turns[turn] ?? []) ACTIONS[name](writer, ...rest);
          sawRepeats ||= hasRepeats(writer, kind);
        };
        const failure = await duringTurns(BUILDS[kind](db), write).then(
          () => undefined,
          (error) => error,
        );
        const isUnique = kind === 'unique' || kind === 'partial';
        if (failure)
          expect([failure.code, isUnique, sawRepeats], failure.stack).toEqual([
            'UniqueConstraintViolation',
            true,
            true,
          ]);
        else if (isUnique) expect(hasRepeats(db, kind)).toBe(false);
        expect(indexNames(writer)).toEqual(failure ? [] : ['i']);
        if (kind === 'plain') {
          for (const query of [db, writer].map((handle) => handle.collection('c').query({ v: { $gt: 45, $lt: 70 } }))) {
            expect(query.hint('i').execute()).toEqual(query.hint('_id_').execute());
          }
        }
        for (const handle of [db, writer]) expectTidy(handle);
        for (const handle of [db, writer]) handle.close();
      },
    ),
    { numRuns: Number(process.env.BUILD_RUNS ?? 8) },
  ),
);

test('an abort at any step leaves nothing', async () => {
  const db = opener()();
  db.collection('c').insertMany(numbered(8));
  for (let at = 0; at < 4; at++) {
    const controller = new AbortController();
    const build = db.createIndexAsync('c', 'i', 'v', { signal: controller.signal });
    await expect(duringTurns(build, (turn) => turn === at && controller.abort('enough'))).rejects.toBe('enough');
    expect(indexNames(db)).toEqual([]);
    expectTidy(db);
  }
});

test('so do close, a throw from onProgress and a drop of the collection', async () => {
  const open = opener({ shared: true });
  const [db, other] = [open(), open()];
  db.collection('c').insertMany(numbered(8));
  const closed = other.createIndexAsync('c', 'i', 'v');
  other.close();
  await expect(closed).rejects.toMatchObject({ code: 'Closed' });
  expectTidy(db);
  for (const last of [2, 6]) {
    const onProgress = ({ done, total }) => expect(done < last, `${done} of ${total}`).toBe(true);
    await expect(db.createIndexAsync('c', 'i', 'v', { onProgress })).rejects.toThrow(`${last} of 8`);
  }
  const dropped = db.createIndexAsync('c', 'i', 'v');
  db.dropCollection('c');
  await expect(dropped).rejects.toMatchObject({ code: 'CollectionNotFound' });
  expectTidy(db);
});

test("a peer's open, build and garbage collection spare a build, until its lease has run out", async () => {
  let nowMs = 0;
  const open = opener({ shared: true }, { now: () => nowMs });
  const db = open();
  db.collection('c').insertMany(numbered(8));
  const build = db.createIndexAsync('c', 'i', 'v');
  const ids = unfinishedIds(db);
  const peer = open();
  for (const handle of [db, peer]) handle.createIndex('c', `other${ids.length}`, 'text');
  peer.garbageCollect();
  expect([ids.length, unfinishedIds(peer), db.verify().problems]).toEqual([1, ids, []]);
  nowMs += 61_000;
  expect(unfinishedIds(open())).toEqual([]);
  await build;
  expect(indexNames(peer)).toContain('i');
  expectTidy(db);
});

test('of builds under one name, the same ones all succeed and a different one fails', async () => {
  const db = opener()();
  db.collection('c').insertMany(numbered(8));
  const outcomes = await Promise.allSettled(['v', 'v', 'text'].map((field) => db.createIndexAsync('c', 'i', field)));
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, undefined, 'IndexExists']);
  expectTidy(db);
});

test('it ends beside a writer that rewrites the whole collection at every turn', async () => {
  const db = opener({ memtableSize: 1 << 20 })();
  const c = db.collection('c');
  c.insertMany(numbered(16));
  const { turns } = await duringTurns(db.createIndexAsync('c', 'i', 'v', true), () =>
    c.updateMany({}, { $inc: { v: 100 } }),
  );
  expect(turns).toBeLessThan(200);
  expectTidy(db);
});

test('a document that expires during the build holds no unique value', async () => {
  let nowMs = 0;
  const db = opener({}, { now: () => nowMs })();
  const c = db.collection('c');
  db.createIndex('c', 'ttl', 'at', { expireAfterSeconds: 1 });
  c.insertMany(numbered(40).map((document) => ({ ...document, at: new Date(0) })));
  const build = db.createIndexAsync('c', 'i', 'v', true);
  nowMs = 2000;
  db.runTransaction((tx) => tx.insert('c', { _id: 'new', v: 39 }));
  await build;
  expect(c.query().hint('i').execute()).toEqual([{ _id: 'new', v: 39 }]);
  expectTidy(db);
});

test('a transaction that wrote before the index was finished runs again, on a real disk', async () => {
  const db = scratchDatabase({ shared: true, durability: 'fsync' });
  db.collection('c').insertMany(numbered(2000));
  const tx = db.beginTransaction();
  tx.insert('c', { v: 1 });
  const build = db.createIndexAsync('c', 'i', 'v', true);
  expect(unfinishedIds(scratchDatabase({ shared: true }, db.info().path))).toHaveLength(1);
  await build;
  expect(() => tx.commit()).toThrow('indexed');
  expectTidy(db);
});
