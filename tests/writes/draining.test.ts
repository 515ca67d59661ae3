import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { IdFloors } from '../../packages/doc/src/catalog/id-floors.js';
import { scratchDatabase } from '../support/database.js';

const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const idOf = (n) => `${n < 520 ? 'j' : n < 540 ? '\uffff' : '😀'}${String(n).padStart(4, '0')}`;
const NEW = { state: 'new' };

const TAKERS = {
  findOneAndUpdate: (jobs) => jobs.findOneAndUpdate(NEW, { state: 'done' }),
  'findOne, and a write by id': (jobs) => jobs.updateById(jobs.findOne(NEW)._id, { state: 'done' }),
  'three at a time': (jobs) => jobs.find(NEW, { limit: 3 }).map(({ _id }) => jobs.updateById(_id, { state: 'done' })),
};

test.each(Object.keys(TAKERS))('a queue that is worked off in id order does not pass the done again: %s', (name) => {
  const reads = [];
  const db = scratchDatabase({ slowQueryMs: 0, onSlowQuery: ({ plan }) => reads.push(plan) });
  db.createCompoundIndex('jobs', 'due', ['state', 'at']);
  db.collection('jobs').insertMany(
    times(1600, (n) => ({ _id: `j${1000 + n}`, state: n < 600 ? 'done' : 'new', at: -n })),
  );
  const work = (scope) => {
    for (let n = 0; n < 20; n++) {
      if (n === 5) reads.length = 0;
      if (n % 4 === 3) scope((jobs) => jobs.insert({ _id: `a${Math.random()}`, ...NEW, at: 0 }));
      scope(TAKERS[name]);
    }
    expect(reads).toHaveLength(15);
    for (const { entriesRead, documentsRead } of reads) expect(entriesRead + documentsRead).toBeLessThan(200);
  };
  work((action) => action(db.collection('jobs')));
  work((action) => db.runTransaction((tx) => action(tx.collection('jobs'))));
  db.runTransaction((tx) => work((action) => action(tx.collection('jobs'))));
});

test.each([
  ['a lone writer', {}],
  ['shared writers', { shared: true }],
])('the first matches are those of a scan, whatever is written or undone below them, by %s', (_, options) => {
  const db = scratchDatabase(options);
  const other = options.shared ? scratchDatabase(options, db.info().path) : db;
  const filters = [NEW, { state: { $in: ['new', 'late'] } }];
  const find = vi.spyOn(IdFloors.prototype, 'find');
  onTestFinished(() => find.mockRestore());
  const kind = fc.oneof(
    { weight: 6, arbitrary: fc.constant('take') },
    { weight: 4, arbitrary: fc.constantFrom('new', 'late', 'done', 'delete', 'fail') },
    { weight: 2, arbitrary: fc.constantFrom('commit', 'rollback') },
  );
  // The scopes are the handle, two transactions, and any other handle.
  const step = fc.tuple(kind, fc.nat(3), fc.nat(559), fc.constantFrom(...filters));
  let round = 0;
  fc.assert(
    fc.property(fc.array(step, { minLength: 60, maxLength: 90 }), (steps) => {
      const name = `jobs${round++}`;
      if (round % 2 === 0) db.createCompoundIndex(name, 'due', ['state', 'at']);
      db.collection(name).insertMany(times(1000, (n) => ({ _id: idOf(n), state: n < 510 ? 'done' : 'new', at: -n })));
      const open = [];
      for (const [what, scope, n, filter] of steps) {
        const tx = scope === 1 || scope === 2 ? (open[scope] ??= db.beginTransaction()) : undefined;
        const jobs = (tx ?? (scope === 0 ? db : other)).collection(name);
        const limit = 1 + (n % 3);
        expect(jobs.find(filter, { limit })).toEqual(jobs.find(filter, { limit, hint: '_id_' }));
        if (what === 'take') {
          const expected = jobs.findOne(filter, { hint: '_id_' });
          expect(jobs.findOneAndUpdate(filter, { state: 'done' })).toEqual(expected);
        } else if (what === 'fail') {
          const bulk = jobs.bulkWrite();
          for (let i = 0; i < 4; i++) bulk.updateOne(filter, { state: 'done' });
          expect(() => bulk.insert(7).execute()).toThrow(/object/);
        } else if (what === 'commit' || what === 'rollback') {
          open[scope] = undefined;
          try {
            tx?.[what]();
          } catch (error) {
            if (error.code !== 'TransactionConflict') throw error;
          }
        } else if (what === 'delete') jobs.deleteOne({ _id: idOf(n) });
        else jobs.upsertById(idOf(n), { state: what });
      }
      for (const tx of open) tx?.rollback();
    }),
    { numRuns: Number(process.env.WRITE_RUNS ?? 2) },
  );
  expect(find.mock.results.filter(({ value }) => value !== undefined).length).toBeGreaterThan(0);
});

test('a commit of very many documents ends a floor', () => {
  const jobs = scratchDatabase().collection('jobs');
  jobs.insertMany(times(500, (n) => ({ _id: idOf(n), state: n < 400 ? 'done' : 'new' })));
  times(3, () => TAKERS.findOneAndUpdate(jobs));
  jobs.insertMany([...times(5000, (n) => ({ _id: `z${n}` })), { _id: 'a', ...NEW }]);
  expect(jobs.findOne(NEW)._id).toBe('a');
});

test("a transaction that began earlier does not start at the handle's floor", () => {
  const db = scratchDatabase();
  const jobs = db.collection('jobs');
  jobs.insertMany(times(500, (n) => ({ _id: idOf(n), state: n < 400 ? 'done' : 'new' })));
  const tx = db.beginTransaction();
  times(5, () => TAKERS.findOneAndUpdate(jobs));
  expect([tx.collection('jobs'), jobs].map((each) => each.findOne(NEW)._id)).toEqual([idOf(400), idOf(405)]);
});

test.each([
  ['the order of the fields in an object', { owner: { a: 1, b: 2 } }, { owner: { b: 2, a: 1 } }],
  ['the same, in a comparison', { owner: { $lte: { a: 1, b: 2 } } }, { owner: { $lte: { b: 2, a: 1 } } }],
  ['a negation', { tag: 'x' }, { tag: { $ne: 'x' } }],
  ['the way of joining', { $and: [{ tag: 'x' }, { n: 2 }] }, { $or: [{ tag: 'x' }, { n: 2 }] }],
  ['a further value', { tag: { $in: ['x'] } }, { tag: { $in: ['x', 'X'] } }],
  ["a pattern's flags", { tag: /x/ }, { tag: /x/i }],
  ['what an element is asked', { list: { $elemMatch: { $gt: 1 } } }, { list: { $elemMatch: { $gte: 1 } } }],
  ['case', { tag: 'x' }, { tag: 'x' }, { ignoreCase: true }],
])('a floor does not serve a filter that differs in %s', (_, filter, other, options = undefined) => {
  const jobs = scratchDatabase().collection('jobs');
  const [early, late] = [
    { owner: { b: 2, a: 1 }, tag: 'X', n: 2, list: [1] },
    { owner: { a: 1, b: 2 }, tag: 'x', n: 2, list: [2] },
  ];
  jobs.insertMany(times(500, (n) => ({ _id: idOf(n), ...(n < 450 ? early : late) })));
  expect(times(3, () => jobs.findOneAndDelete(filter)._id)).toEqual([450, 451, 452].map(idOf));
  expect(jobs.findOne(other, options)._id).toBe(idOf(0));
});

test('a slow query is reported with its own filter, wherever it started', () => {
  const filters = [];
  const jobs = scratchDatabase({ slowQueryMs: 0, onSlowQuery: ({ filter }) => filters.push(filter) }).collection(
    'jobs',
  );
  jobs.insertMany(times(500, (n) => ({ _id: idOf(n), state: n < 450 ? 'done' : 'new' })));
  times(4, () => TAKERS.findOneAndUpdate(jobs));
  expect(filters).toEqual(times(4, () => filters[0]));
});
