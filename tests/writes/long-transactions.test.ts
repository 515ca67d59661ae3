import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ChunkBuilder } from '../../packages/fts/src/postings/chunk.js';
import { MemtableCursor } from '../../packages/kv/src/memtable/cursor.js';
import { scratchDatabase } from '../support/database.js';

const RUNS = Number(process.env.WRITE_RUNS ?? 6);
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

function queue(count) {
  const db = scratchDatabase();
  db.createCompoundIndex('jobs', 'due', ['state', 'at']);
  db.collection('jobs').insertMany(times(count, (at) => ({ state: 'ready', at })));
  return db;
}

/** How often `action` calls a method. */
function callsOf(prototype, name, action) {
  const original = prototype[name];
  let count = 0;
  prototype[name] = function (...given) {
    count++;
    return original.apply(this, given);
  };
  try {
    action();
  } finally {
    prototype[name] = original;
  }
  return count;
}

const stepsOf = (action) => callsOf(MemtableCursor.prototype, 'next', action);
const takeOldest = (jobs) => jobs.findOneAndDelete({ state: 'ready' }, { sort: { at: 1 } });

test('a loop that writes and stops early reads no more than it took', () => {
  const tx = queue(2000).beginTransaction();
  const jobs = tx.collection('jobs');
  const steps = stepsOf(() => {
    for (const { _id, at } of jobs.query({ state: 'ready' }).sortBy('at')) {
      jobs.updateById(_id, { at: at + 0.5 });
      if (at === 9) break;
    }
  });
  expect([steps < 100, jobs.count({ at: { $in: times(20, (n) => n + 0.5) } })]).toEqual([true, 10]);
});

test('a loop may commit in its last turn', () => {
  const db = queue(3);
  const tx = db.beginTransaction();
  for (const { _id, at } of tx.collection('jobs').query({ state: 'ready' }).sortBy('at')) {
    tx.deleteById('jobs', _id);
    if (at === 2) tx.commit();
  }
  expect(db.collection('jobs').count()).toBe(0);
});

test('a loop in a transaction meets the matches of its start that still match, whatever it writes', () => {
  const small = fc.nat(5);
  const fields = fc.record({ a: small, b: small });
  const write = fc.tuple(fc.nat(59), fc.option(fields), fc.boolean());
  const filter = fc.constantFrom({}, { a: 1 }, { a: { $in: [1, 3] } }, { $or: [{ a: { $lt: 2 } }, { b: 4 }] });
  const sort = fc.constantFrom(undefined, ['b', 'asc'], ['b', 'desc'], ['a', 'desc']);
  const writes = fc.array(write, { maxLength: 40, size: 'max' });
  const db = scratchDatabase();
  for (const each of [['a', 'b'], ['b']]) db.createCompoundIndex('c', each.join(), each);
  db.collection('c').insertMany(times(40, (n) => ({ _id: `d${n}`, a: n % 6, b: n % 5 })));
  const isolation = fc.constantFrom('snapshot', 'serializable');
  fc.assert(
    fc.property(filter, sort, writes, writes, isolation, (given, order, earlier, later, isolation) => {
      using tx = db.beginTransaction({ isolation });
      const c = tx.collection('c');
      const apply = ([n, to, fails]) => {
        const bulk = c.bulkWrite();
        if (to === null) bulk.deleteOne({ _id: `d${n}` });
        else bulk.updateOne({ _id: `d${n}` }, to, { upsert: true });
        if (fails) expect(() => bulk.deleteMany({ a: 2 }).insert(7).execute()).toThrow(/object/);
        else bulk.execute();
      };
      earlier.forEach(apply);
      const query = () => (order ? c.query(given).sortBy(...order) : c.query(given));
      const due = query().execute();
      const nextDue = () => {
        for (let each; (each = due.shift());) if ((each = c.findOne({ _id: each._id, $and: [given] }))) return each;
      };
      let turn = 0;
      for (const document of query()) {
        expect(document).toEqual(nextDue());
        later.slice(turn, (turn += 3)).forEach(apply);
      }
      expect(nextDue()).toBeUndefined();
    }),
    { numRuns: RUNS },
  );
});

test('a call that fails does not make a transaction cross its deletions again', () => {
  const tx = queue(300).beginTransaction();
  const jobs = tx.collection('jobs');
  const failing = jobs
    .bulkWrite()
    .insert({})
    .deleteOne({ state: 'ready' }, { sort: { at: 1 } })
    .insert(7);
  const steps = stepsOf(() => {
    for (let at = 0; at < 250; at++) {
      expect(takeOldest(jobs).at).toBe(at);
      expect(() => failing.execute()).toThrow(/object/);
    }
  });
  expect(steps).toBeLessThan(250 * 100);
});

test.each([
  ['few', 1, 10],
  ['many', 5000, 2500],
])('a serializable commit does not pay for each range that it guards, after %s other writes', (_, count, mostSteps) => {
  const db = queue(2000);
  const tx = db.beginTransaction({ isolation: 'serializable' });
  times(200, () => takeOldest(tx.collection('jobs')));
  db.collection('other').insertMany(times(count, () => ({})));
  expect(stepsOf(() => tx.commit())).toBeLessThan(mostSteps);
});

test('searches among the writes of a transaction analyse each write about once', () => {
  const db = scratchDatabase();
  db.createTextIndex('c', 'words', ['text']);
  const c = db.beginTransaction().collection('c');
  const analysed = callsOf(ChunkBuilder.prototype, 'add', () => {
    for (let n = 0; n < 200; n++) {
      const id = c.insert({ text: `first${n}` });
      expect(c.search(`first${n}`)).toHaveLength(1);
      c.updateById(id, { text: `second${n}` });
    }
  });
  expect(analysed).toBeLessThan(1000);
});

test('a search in a transaction finds what it would after the commit', () => {
  const text = fc.array(fc.constantFrom('ant', 'bee', 'cat', 'dog'), { maxLength: 4 }).map((words) => words.join(' '));
  const write = fc.tuple(fc.nat(5), fc.option(text), fc.boolean());
  const db = scratchDatabase();
  for (const name of ['pending', 'committed']) db.createTextIndex(name, 'words', ['text']);
  const searches = (c) => [
    c.search('ant bee', { scoring: 'bm25' }),
    c.search('"cat dog" be*', { filter: { _id: { $in: ['d1', 'd2', 'd3'] } } }),
    c.suggest('ca'),
  ];
  fc.assert(
    fc.property(fc.array(write, { minLength: 5, maxLength: 20 }), (writes) => {
      db.runTransaction((tx) => {
        const [pending, committed] = [tx.collection('pending'), db.collection('committed')];
        for (const [n, text, fails] of writes) {
          const apply = (c) =>
            text === null ? c.deleteOne({ _id: `d${n}` }) : c.updateOne({ _id: `d${n}` }, { text }, { upsert: true });
          // The getter searches between a write and its undoing.
          const broken = {
            get text() {
              return searches(pending) && Number.NaN;
            },
          };
          if (fails) expect(() => apply(pending.bulkWrite()).insert(broken).execute()).toThrow(/NaN/);
          else [pending, committed].forEach(apply);
          expect(searches(pending)).toEqual(searches(committed));
        }
      });
    }),
    { numRuns: RUNS },
  );
});
