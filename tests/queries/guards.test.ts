// Whichever route wins a race, a serializable transaction must notice each write that changes its answer.
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { randomNumbers } from '../../packages/bench/src/harness/random.js';
import { scratchDatabase } from '../support/database.js';
import { fill } from './collections.js';

const idOf = (n) => ((n * 2654435761) % 2 ** 32).toString(16);

const filters = [
  { a: { $gte: 1 } },
  { a: { $gte: 1 }, b: 2 },
  { a: 1, c: 1 },
  { a: { $exists: true }, b: 1 },
  { a: { $in: Array.from({ length: 20 }, (_, n) => 2 * n) }, c: { $ne: 0 } },
  { $or: [{ a: { $gte: 2 } }, { b: { $gte: 1 }, c: 1 }] },
  { m: 1, c: 2 },
];
const reads = [
  (things, filter) => things.findOne(filter),
  (things, filter) => things.find(filter, { sort: { _id: -1 }, skip: 1, limit: 2, projection: { _id: 1 } }),
  (things, filter) => things.distinct('b', filter),
  (things, $match) => things.aggregate([{ $match }, { $group: { _id: '$b', top: { $max: '$a' } } }]).execute(),
];

test('a write that changes the answer of a read is a conflict', () => {
  const db = scratchDatabase();
  db.collection('notes').insert({});
  const outcomes = { changed: 0, committed: 0 };
  let run = 0;
  const indexes = fc.subarray(['a', 'b', 'a,b', 'b,a', 'm'], { minLength: 2 });
  const property = fc.property(fc.nat(), indexes, (seed, names) => {
    const fraction = randomNumbers(seed);
    const pick = (values) => values[Math.floor(fraction() * values.length)];
    const value = () => pick([0, 1, 2, 3, null, undefined]);
    const fields = () => ({ a: value(), b: value(), c: value(), m: [pick([0, 1]), pick([1, 2])] });
    const documents = Array.from({ length: 400 }, (_, n) => ({ _id: idOf(n), ...fields() }));
    const things = fill(db, `c${++run}`, documents, names);
    const ids = documents.map(({ _id }) => _id).sort();
    const edges = [...ids.slice(0, 6), ...ids.slice(-6)];
    for (let trial = 0; trial < 150; trial++) {
      const [read, filter, id] = [pick(reads), pick(filters), pick(edges)];
      const tx = db.beginTransaction({ isolation: 'serializable' });
      const answer = read(tx.collection(`c${run}`), filter);
      tx.collection('notes').insert({});
      things.replaceOne({ _id: id }, { ...things.findById(id), [pick(['a', 'b', 'c'])]: pick([0, 1, 2, 9, null]) });
      const isChanged = !isDeepStrictEqual(read(things, filter), answer);
      try {
        tx.commit();
      } catch (error) {
        expect(error.message).toMatch('Another commit changed');
        outcomes.changed += isChanged;
        continue;
      }
      expect(isChanged, `${read} of ${JSON.stringify(filter)}`).toBe(false);
      outcomes.committed++;
    }
  });
  fc.assert(property, { numRuns: Number(process.env.RUNS ?? 6), endOnFailure: true });
  expect(Math.min(outcomes.changed, outcomes.committed)).toBeGreaterThan(10);
});

test('a first match costs as little as without an index, whatever else the filter asks', () => {
  const reports = [];
  const db = scratchDatabase({ onSlowQuery: ({ plan }) => reports.push(plan), slowQueryMs: 0 });
  const documents = Array.from({ length: 3000 }, (_, at) => ({ _id: idOf(at), state: at % 2, at, flag: at % 3 > 0 }));
  fill(db, 'jobs', documents, ['state,at', 'at']);
  for (const filter of [{ state: 1, flag: true }, { $or: [{ state: 1 }, { at: { $gt: 900 } }] }]) {
    const tx = db.beginTransaction({ isolation: 'serializable' });
    expect(tx.collection('jobs').findOne(filter)).toEqual(db.collection('jobs').findOne(filter, { hint: '_id_' }));
    expect(reports.at(-2).entriesRead + reports.at(-2).documentsRead).toBeLessThan(200);
    tx.rollback();
  }
});

test('a long list guards its members, and not the values between', () => {
  const db = scratchDatabase();
  const things = fill(db, 'things', [{ n: 0 }, { n: 40 }], ['n']);
  const tx = db.beginTransaction({ isolation: 'serializable' });
  const $in = Array.from({ length: 21 }, (_, n) => 2 * n);
  tx.collection('things').insert({ found: tx.collection('things').count({ n: { $in } }) });
  things.insert({ n: 7 });
  tx.commit();
  expect(things.count({ found: 2 })).toBe(1);
});

test("an index's first array is a conflict, though it changes no key that was read", () => {
  const db = scratchDatabase();
  const grouped = (_id, figure) => (things) => things.aggregate([{ $group: { _id, figure } }]).execute();
  const cases = [
    [grouped('$n', { $sum: 1 }), 'one', [1]],
    [grouped(null, { $sum: '$n' }), 'one', [1]],
    [grouped(null, { $max: '$n' }), 'one', [1]],
    [(things) => things.aggregate([{ $unwind: '$n' }, { $sortByCount: '$n' }]).execute(), 'one', [1, 1]],
    [(things) => things.query().sum('n'), 'one', [1, 1]],
    [(things) => things.find({ n: 1 }, { projection: { n: 1 } }), 'one', [1]],
    [(things) => things.count({ $expr: { $gt: ['$n', 5] } }), 'one', [1]],
    [(things) => things.count({ n: { $gt: 1, $lt: 2 } }), 'one', [1, 3]],
    [(things) => things.count({ n: { $gt: 2, $lt: 2 } }), 'one', [1, 3]],
    [(things) => things.find({ $or: [{ n: { $gt: 2, $lt: 2 } }, { _id: 'two' }] }, { limit: 5 }), 'one', [1, 3]],
    [(things) => things.count({ n: null }), 'none', []],
  ];
  for (const [at, [read, id, array]] of cases.entries()) {
    const things = fill(db, `c${at}`, [{ _id: 'one', n: 1 }, { _id: 'two', n: 2 }, { _id: 'none' }], ['n']);
    const tx = db.beginTransaction({ isolation: 'serializable' });
    const answer = read(tx.collection(`c${at}`));
    tx.collection('notes').insert({});
    things.updateById(id, { n: array });
    expect(read(things), `case ${at}`).not.toEqual(answer);
    expect(() => tx.commit(), `case ${at}`).toThrow('Another commit changed');
  }
});

test('later arrays outside what was read are no conflict', () => {
  const db = scratchDatabase();
  const things = fill(db, 'things', [{ n: [1, 2] }], ['n']);
  const tx = db.beginTransaction({ isolation: 'serializable' });
  tx.collection('notes').insert({ found: tx.collection('things').count({ n: 1 }) });
  things.insert({ n: [7, 8] });
  tx.commit();
  expect(db.collection('notes').count({ found: 1 })).toBe(1);
});

test('no page conflicts with a write to a document that its index does not lead to', () => {
  const db = scratchDatabase();
  const documents = Array.from({ length: 3000 }, (_, n) => ({ _id: `${10_000 + n}`, a: n % 2 ? n : -1 }));
  const things = fill(db, 'things', documents, ['a']);
  let after;
  for (let page = 0; page < 3; page++) {
    const tx = db.beginTransaction({ isolation: 'serializable' });
    const positive = tx.collection('things').query({ a: { $gt: 0 } });
    after = positive.page({ limit: 5, after }).next;
    tx.collection('notes').insert({ after });
    things.updateOne({ _id: '12000' }, { $inc: { b: 1 } });
    tx.commit();
  }
  expect(db.collection('notes').count()).toBe(3);
});

test('a read of most documents scans them, and guards them all only if they are very many', () => {
  const reports = [];
  const db = scratchDatabase({ onSlowQuery: ({ plan }) => reports.push(plan), slowQueryMs: 0 });
  const documents = Array.from({ length: 9000 }, (_, at) => ({ _id: idOf(at), at, flag: false }));
  const jobs = fill(db, 'jobs', documents, ['at']);
  const commitAfter = (read, at, update) => () => {
    const tx = db.beginTransaction({ isolation: 'serializable' });
    tx.collection('jobs').insert({ at: 'note', found: read(tx.collection('jobs')) });
    jobs.updateById(idOf(at), update);
    tx.commit();
  };
  const from = ($gte) => (things) => things.count({ at: { $gte }, flag: true });
  commitAfter(from(8000), 5, { seen: 1 })();
  const reads = [from(100), (things) => things.findOne({ at: { $gte: 100 }, flag: 1 })];
  for (const read of [...reads, (things) => things.findOne({ flag: 1 }, { sort: { at: 1 } })]) {
    // Its id is among the last.
    const { at } = jobs.findOne({ at: { $gte: 100 } }, { sort: { _id: -1 } });
    expect(commitAfter(read, at, { $inc: { seen: 1 } })).toThrow('Another commit changed');
    expect(reports.at(-1).strategy).toBe('scan');
  }
  db.createIndex('jobs', 'flag', 'flag');
  const byFlag = (things) => things.count({ flag: false, seen: -1 });
  for (const _id of [1, -1]) {
    const [{ at }] = jobs.find({}, { sort: { _id }, skip: 100, limit: 1 });
    expect(commitAfter(byFlag, at, { $inc: { seen: 1 } })).toThrow('Another commit changed');
  }
});
