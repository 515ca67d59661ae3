import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { loadCollection } from '../../packages/doc/src/index.js';
import { delay } from '../../packages/kv/src/index.js';
import { thrownBy } from '../support/errors.js';
import { site, until } from './support.js';

/** Subscribes, and keeps every result. */
function live(query, options) {
  const results = [];
  const subscription = query.subscribe((documents) => results.push(documents), options);
  const shows = async (expected = query.execute()) => {
    await until(() => isDeepStrictEqual(results.at(-1), expected), 2000);
    expect(results.at(-1)).toEqual(expected);
  };
  return { results, shows, stop: () => subscription.stop() };
}

/** Counts the queries that a handle runs from now on. */
function runsOf(db) {
  const runs = { count: 0 };
  db.connection.slowQueries = { slowMs: 0, tell: () => runs.count++, flush() {} };
  return runs;
}

describe('a live query', () => {
  const scalar = fc.constantFrom(0, 1, 2, 3, 'a', 'A', 'b', null, true, new Date(5));
  const value = fc.oneof(
    { arbitrary: scalar, weight: 4 },
    fc.array(scalar, { maxLength: 2 }),
    fc.record({ z: scalar }, { noNullPrototype: true }),
    fc.array(fc.record({ z: scalar }, { noNullPrototype: true }), { maxLength: 2 }),
  );
  const path = fc.constantFrom('x', 'x', 'y', 'x.z', 'x.0', '$version');
  const _id = fc.constantFrom(...'pqrstu');
  const test = fc.oneof(
    value,
    fc.record({ $in: fc.array(scalar, { maxLength: 3 }) }),
    fc.record({ $gte: scalar, $lte: scalar }),
    fc.record({ $gt: scalar }),
    fc.record({ $lt: scalar }),
    fc.record({ $ne: scalar }),
  );
  const leaf = fc.oneof(
    { arbitrary: fc.tuple(path, test).map(([path, test]) => ({ [path]: test })), weight: 6 },
    fc.record({ _id }),
    fc.constant({ $expr: { $gt: ['$x', '$y'] } }),
    fc.constant({}),
  );
  const filter = fc.oneof(
    leaf,
    leaf,
    fc.record({ $or: fc.tuple(leaf, leaf) }),
    fc.record({ $and: fc.tuple(leaf, leaf) }),
  );
  const shape = fc.record({
    filter,
    sort: fc.option(fc.tuple(path, fc.constantFrom('asc', 'desc'))),
    skip: fc.constantFrom(0, 0, 1, 2),
    limit: fc.constantFrom(Infinity, Infinity, 0, 1, 2),
    projects: fc.boolean(),
    ignoresCase: fc.boolean(),
  });
  const document = fc.record({ x: value, y: scalar }, { requiredKeys: [], noNullPrototype: true });
  const write = fc.record({ _id, document: fc.option(document), by: fc.nat(1) });

  it('shows what a fresh run does, and no result twice, whoever writes', async () => {
    const { open } = site();
    const handles = [open({ shared: true }), open({ shared: true })];
    let round = 0;
    await fc.assert(
      fc.asyncProperty(
        fc.array(shape, { minLength: 15, maxLength: 25 }),
        fc.array(write, { minLength: 10, maxLength: 20 }),
        async (shapes, writes) => {
          const name = `c${round++}`;
          const lives = shapes.map(({ filter, sort, skip, limit, projects, ignoresCase }) => {
            let query = handles[0].collection(name).query(filter).skip(skip).limit(limit);
            if (sort) query = query.sortBy(...sort);
            if (ignoresCase) query = query.ignoreCase();
            return live(projects ? query.project(['y']) : query);
          });
          try {
            for (const { _id, document, by } of writes) {
              const collection = handles[by].collection(name);
              if (document) collection.replaceOne({ _id }, document, { upsert: true });
              else collection.deleteOne({ _id });
              for (const { shows } of lives) await shows();
              if (lives.length > 10) lives.pop().stop();
            }
            for (const { results } of lives) results.reduce((last, next) => (expect(next).not.toEqual(last), next));
          } finally {
            for (const { stop } of lives) stop();
          }
        },
      ),
      { numRuns: Number(process.env.LIVE_RUNS ?? 10), endOnFailure: true },
    );
    expect(handles[0].connection.engine.observer).toBeUndefined();
  });

  it.each(['its own handle', 'another handle'])('runs only for what could change it, from %s', async (who) => {
    const { open } = site();
    const writer = open();
    const reader = who === 'its own handle' ? writer : open({ readOnly: true });
    const a = writer.collection('a');
    a.insertMany([1, 2, 3].map((at) => ({ _id: `d${at}`, room: 1, at })));
    const { results, shows } = live(reader.collection('a').query({ room: 1 }).sortBy('at').limit(2));
    const runs = runsOf(reader);
    a.insert({ room: 2, at: 0, newShape: true });
    a.insert({ room: 1, at: 9 });
    a.deleteById('d3');
    writer.collection('b').insert({ room: 1, at: 0 });
    await delay(60);
    expect([runs.count, results.length]).toEqual([0, 1]);
    for (let n = 0; n < 100; n++) a.increment('d1', 'n', 1);
    await shows([a.findById('d1'), a.findById('d2')]);
    expect([runs.count, results.length]).toEqual([1, 2]);
  });

  it('follows its name through a creation, a truncation, a load, a rename and a drop', async () => {
    const { open } = site();
    const db = open();
    const a = db.collection('a');
    const lives = [db, open({ readOnly: true })].map((handle) => live(handle.collection('a').query()));
    for (const change of [
      () => a.insertMany(Array.from({ length: 10 }, () => ({}))),
      () => a.deleteMany({}),
      () => loadCollection(db, 'a', { rows: [{ document: { n: 1 }, sizeBytes: 1 }], drop: true, onRefused() {} }),
      () => db.renameCollection('a', 'b'),
      () => db.renameCollection('b', 'a'),
      () => a.insert({}),
      // The follower finds this commit in a table, and never in a log.
      () => (a.insert({}), db.checkpoint(), db.checkpoint()),
      () => db.dropCollection('a'),
    ]) {
      change();
      for (const { shows } of lives) await shows(a.findAll());
    }
  });

  it('sees commits that went into tables before its handle read them', async () => {
    const { open, clock } = site();
    const db = open();
    db.collection('a').insert({});
    const { shows } = live(open({ readOnly: true }).collection('a').query());
    db.collection('a').insert({});
    db.checkpoint();
    clock.ms += 1000;
    await shows(db.collection('a').findAll());
  });

  it('loses a document that expires, on a follower and with no write', async () => {
    const { open, clock } = site();
    const db = open();
    db.createIndex('a', 'at', 'at', { expireAfterSeconds: 10 });
    const documents = [0, 1, 2].map((n) => ({ _id: `d${n}`, at: new Date(clock.ms + n * 5000) }));
    db.collection('a').insertMany(documents);
    db.close();
    const { shows } = live(open({ readOnly: true }).collection('a').query().skip(1));
    clock.ms += 10_001;
    await shows([documents[2]]);
    clock.ms += 5000;
    await shows([]);
  });

  it('is not misled by a listener that changes its result, writes, or throws', async () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const a = site().open().collection('a');
    a.insert({ _id: 'p', n: 0 });
    const seen = [];
    a.query().subscribe(([document]) => {
      seen.push(document.n++);
      if (document.n < 3) a.updateById('p', { n: document.n });
      throw new Error('boom');
    });
    await until(() => seen.length === 3);
    expect([seen, warn.mock.calls.length]).toEqual([[0, 1, 2], 3]);
  });

  it('is silent after stop, abort and close, even with a run due', async () => {
    const db = site().open();
    const a = db.collection('a');
    const controller = new AbortController();
    const lives = [live(a.query()), live(a.query(), { signal: controller.signal })];
    a.insert({});
    lives[0].stop();
    controller.abort();
    await delay(5);
    lives.push(live(a.query()));
    a.insert({});
    db.close();
    await delay(5);
    expect(lives.map(({ results }) => results.length)).toEqual([1, 1, 1]);
    expect(db.connection.engine.observer).toBeUndefined();
  });

  it('throws if its first run fails, reports a later failure once, and recovers', async () => {
    const db = site().open();
    const a = db.collection('a');
    const query = a.query({ n: 1 }).hint('n');
    expect(thrownBy(() => query.subscribe(() => {})).code).toBe('IndexNotFound');
    expect(db.connection.engine.observer).toBeUndefined();
    db.createIndex('a', 'n', 'n');
    const codes = [];
    const { shows } = live(query, { onError: (error) => codes.push(error.code) });
    db.dropIndex('a', 'n');
    await until(() => codes.length > 0);
    a.insert({ n: 1 });
    await delay(30);
    db.createIndex('a', 'n', 'n');
    await shows();
    expect(codes).toEqual(['IndexNotFound']);
  });

  it('shows only what is committed, also when it is made in a transaction', async () => {
    const db = site().open();
    const tx = db.beginTransaction();
    tx.insert('a', { _id: 'p' });
    const { results, shows } = live(tx.collection('a').query());
    expect(results).toEqual([[]]);
    tx.commit();
    await shows([{ _id: 'p' }]);
  });
});
