import { beforeEach, describe, expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { duringTurns, openSnapshots, slowClock } from './support.js';

const COUNT = 120;

function filled(count = COUNT) {
  const db = scratchDatabase();
  const c = db.collection('c');
  db.createIndex('c', 'n', 'n');
  db.createIndex('c', 'tags', 'tags');
  c.insertMany(
    Array.from({ length: count }, (_, i) => ({
      _id: `d${1e4 + i}`,
      n: (i * 7) % 50,
      m: (i * 7919) % 4999,
      tags: [i % 3, i % 5],
    })),
  );
  return [db, c];
}

const collected = async (results) => {
  const all = [];
  for await (const result of results) all.push(result);
  return all;
};

const READS = {
  'a scan that matches nothing': (c) => c.query({ m: -1 }),
  'a sort in memory': (c) => c.query().sortBy('m', 'desc').skip(5).project(['m']),
  'a race of indexes': (c) => c.query({ n: { $gt: 3 }, tags: { $in: [1, 2] } }),
  'a long skip': (c) => c.query().sortBy('n').skip(100),
  'a group': (c) => c.aggregate([{ $group: { _id: '$n', all: { $addToSet: '$m' } } }, { $sort: { all: 1 } }]),
  'a join': (c) => c.aggregate([{ $lookup: { from: 'c', localField: 'n', foreignField: 'm', as: 'same' } }]),
  facets: (c) => c.aggregate([{ $facet: { a: [{ $sortByCount: '$n' }], b: [{ $unwind: '$tags' }, { $count: 'k' }] } }]),
};

beforeEach(slowClock);

describe.each(Object.entries(READS))('%s', (_, read) => {
  test('gives the answer of the state at the call, in many turns', async () => {
    const [db, c] = filled();
    const expected = read(c).execute();
    const count = read(c).countAsync?.();
    const all = Promise.all([read(c).executeAsync(), collected(read(c))]);
    c.updateMany({}, { $set: { m: -1 }, $inc: { n: 1 } });
    const { value, turns } = await duringTurns(all, (turn) => turn === 3 && db.dropCollection('c'));
    expect(value).toEqual([expected, expected]);
    if (count) expect(await count).toBe(expected.length);
    expect(turns).toBeGreaterThan(4);
    expect(openSnapshots(db)).toBe(0);
  });

  test("sees a transaction's earlier writes, and none of its later ones", async () => {
    const [db] = filled();
    const tx = db.beginTransaction();
    const c = tx.collection('c');
    c.deleteMany({ n: 8 });
    const expected = read(c).execute();
    expect(await collected(read(c))).toEqual(expected);
    const { value } = await duringTurns(
      read(c).executeAsync(),
      (turn) => turn === 4 && c.updateMany({}, { m: -1, n: 9 }),
    );
    expect(value).toEqual(expected);
  });

  test('ends at an abort and at close, and frees its snapshot', async () => {
    const [db, c] = filled();
    const controller = new AbortController();
    const { signal } = controller;
    const aborted = [read(c).executeAsync({ signal }), collected(read(c).streamAsync({ signal }))];
    controller.abort('enough');
    expect((await Promise.allSettled(aborted)).map(({ reason }) => reason)).toEqual(['enough', 'enough']);
    await expect(read(c).executeAsync({ signal })).rejects.toBe('enough');
    expect(openSnapshots(db)).toBe(0);
    const closed = [read(c).executeAsync(), collected(read(c))];
    db.close();
    expect((await Promise.allSettled(closed)).map(({ reason }) => reason.code)).toEqual(['Closed', 'Closed']);
  });
});

test('a loop that breaks, never starts or is aborted while idle holds nothing', async () => {
  const [db, c] = filled();
  for await (const _ of c.query()) break;
  await c.aggregate().streamAsync().return();
  const controller = new AbortController();
  const idle = c.query().streamAsync({ signal: controller.signal });
  await idle.next();
  expect(openSnapshots(db)).toBe(1);
  controller.abort();
  expect(openSnapshots(db)).toBe(0);
  await expect(idle.next()).rejects.toMatchObject({ name: 'AbortError' });
});

test('a loop in a transaction meets each document once, whatever it writes', async () => {
  const [db, c] = filled();
  const before = c.query().sum('n');
  await db.runTransactionAsync(async (tx) => {
    const inside = tx.collection('c');
    for await (const { _id } of inside.query().sortBy('n')) inside.increment(_id, 'n', 100);
  });
  expect(c.query().sum('n')).toBe(before + 100 * COUNT);
});

test('short reads in a row let the event loop turn too', async () => {
  const [, c] = filled();
  const inARow = async () => {
    for (let i = 0; i < 50; i++) await c.query().countAsync();
  };
  expect((await duringTurns(inARow())).turns).toBeGreaterThan(5);
});

test('a large set comes in order, and its sort pauses', async () => {
  const c = scratchDatabase().collection('c');
  const values = Array.from({ length: 2100 }, (_, n) => n);
  c.insertMany([{ values: [null, ...values.toReversed()] }]);
  const pipeline = c.aggregate([{ $unwind: '$values' }, { $group: { _id: null, set: { $addToSet: '$values' } } }]);
  const plain = await duringTurns(c.aggregate([{ $unwind: '$values' }, { $count: 'n' }]).executeAsync());
  const { value, turns } = await duringTurns(pipeline.executeAsync());
  expect([value, pipeline.execute()]).toEqual(Array(2).fill([{ _id: null, set: [null, ...values] }]));
  expect(turns).toBeGreaterThan(plain.turns * 1.5);
});

test('refuses what is no signal', async () => {
  const [, c] = filled(1);
  for (const options of [{ signal: true }, new AbortController().signal, null]) {
    await expect(c.query().executeAsync(options)).rejects.toMatchObject({ code: 'InvalidArgument' });
  }
});
