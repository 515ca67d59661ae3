import { expect, test, vi } from 'vitest';
import { Database } from '../../packages/doc/src/public.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';
import { fill, idsOf } from './collections.js';

const PEOPLE = Array.from({ length: 2000 }, (_, i) => ({
  _id: `p${String(i).padStart(4, '0')}`,
  email: `${i}@example.com`,
  city: `city${i % 4}`,
  age: i % 50,
  team: i % 200,
  joined: (i * 7) % 2000,
  tags: [`t${i % 3}`, `u${i % 101}`],
  items: [
    { sku: i % 40, size: i % 7 },
    { sku: 99, size: 0 },
  ],
  ...(i > 4 && { phone: i }),
}));
const INDEXES = ['!email', 'city,age', 'team', 'tags', 'joined', 'phone', 'items.sku,items.size'];
const openPeople = (db = scratchDatabase()) => fill(db, 'people', PEOPLE, INDEXES);

test('the planner picks the index that fits', () => {
  const all = openPeople().query();
  const plans = [
    [all.filter({ email: '1@example.com', city: 'city1' }), { index: '!email' }],
    [all.filter({ email: /^17/ }), { index: '!email', residualFilter: false }],
    [all.filter({ email: /^17@E/i }), { index: '!email', residualFilter: true }],
    [all.filter({ age: 3 }), { index: 'city,age', residualFilter: false }],
    [all.filter({ name: 3 }), { strategy: 'scan', index: null, residualFilter: true }],
    [all.filter({ _id: { $gt: 'p1990' } }), { strategy: 'ids', index: null, residualFilter: false }],
    [all.filter({ city: 'city1', team: 5 }), { index: 'team' }],
    [all.filter({ city: 'city1', team: { $gte: 5 } }), { index: 'city,age' }],
    [all.filter({ team: 5, _id: { $gt: 'p1000' } }), { index: 'team', residualFilter: false }],
    [all.filter('tags has "t1"'), { index: 'tags', residualFilter: false }],
    [all.filter('team is 1 or email is "x"'), { strategy: 'union', indexes: ['team', '!email'] }],
    [all.filter('team is 1 or team > 198'), { strategy: 'index', index: 'team', residualFilter: false }],
    [all.filter('team is 1 or age is 1'), { strategy: 'scan' }],
    [
      all.filter('city is "city1" and age > 9').sortBy('age', 'desc').limit(5),
      { index: 'city,age', sortInMemory: false, residualFilter: false },
    ],
    [all.filter({ email: /^17@/ }).sortBy('team').limit(5), { index: '!email', sortInMemory: true }],
    [all.sortBy('team', 'desc'), { index: 'team', sortInMemory: false, covered: false }],
    [all.sortBy('tags'), { index: null, sortInMemory: true }],
    [all.filter({ city: 'city1' }).project(['age']), { index: 'city,age', covered: true }],
    [all.filter({ tags: 't1' }).project(['tags']), { index: 'tags', covered: false }],
    [all.filter({ team: 5 }).hint('joined'), { index: 'joined', residualFilter: true }],
    [all.filter({ team: 5 }).hint({ city: 1, age: -1 }), { index: 'city,age' }],
    [all.filter({ team: 5 }).hint('_id_'), { strategy: 'scan' }],
  ];
  expect(plans.map(([query]) => query.explain())).toMatchObject(plans.map(([, plan]) => plan));
});

test('a query reads what its answer needs', () => {
  const all = openPeople().query();
  const keyset = { $or: [{ team: { $gt: 100 } }, { team: 100, _id: { $gt: 'p1000' } }] };
  const teams = Array.from({ length: 60 }, (_, i) => i * 3);
  // A query, the index that answers it, and the most entries and documents that it may read.
  const plans = [
    [all.filter({ joined: { $gte: 5 } }).limit(1), null, 30, 2],
    [all.filter({ joined: { $gte: 5 } }).limit(20), null, 80, 25],
    [all.filter({ joined: { $gte: 1995 } }).limit(1), 'joined', 5, 1],
    [
      all
        .filter({ joined: { $gte: 5 } })
        .unordered()
        .limit(3),
      'joined',
      3,
      3,
    ],
    [all.filter({ joined: { $gte: 5 } }), null, 650, 2000],
    [all.filter({ city: 'city3' }).limit(1), null, 30, 4],
    [
      all
        .filter({ city: { $in: ['city0', 'city2'] } })
        .sortBy('age', 'desc')
        .limit(10),
      'city,age',
      12,
      10,
    ],
    [
      all
        .filter({ team: { $in: teams } })
        .limit(5)
        .hint('team'),
      'team',
      72,
      5,
    ],
    [all.filter('team is 1 or tags has "u7"').limit(5), 'team', 7, 5],
    [all.filter(keyset).sortBy('team').limit(10), 'team', 12, 10],
    [all.sortBy('joined').skip(1500).limit(2), 'joined', 1502, 2],
    [all.sortBy('team').sortBy('age', 'desc').limit(3), 'team', 11, 11],
    [all.sortBy('tags', 'desc').limit(3), 'tags', 25, 25],
    [all.filter({ age: 49 }), 'city,age', 100, 40],
    [all.filter({ city: { $gt: 'city0' }, age: 49 }), 'city,age', 100, 40],
    [all.filter({ city: { $nin: ['city0', 'city1', 'city2', 'city3'] } }), 'city,age', 10, 0],
    [all.filter({ phone: { $exists: false } }), 'phone', 5, 5],
    [all.filter({ tags: { $all: ['t1', 'u7'] } }), 'tags', 200, 7],
    [all.filter({ items: { $elemMatch: { sku: 3, size: 3 } } }), 'items.sku,items.size', 8, 8],
    [all.filter({ name: 'nobody' }).sortBy('joined').limit(1), null, 300, 2300],
    [all.filter({ team: 7 }).sortBy('joined').limit(5), 'team', 10, 10],
  ];
  const excesses = plans.map(([query, , entries, documents]) => {
    const { index, entriesRead, documentsRead, returned } = query.explain({ analyze: true });
    expect(returned).toBe(query.count());
    return [index, Math.max(entriesRead, entries), Math.max(documentsRead, documents)];
  });
  expect(excesses).toEqual(plans.map(([, ...expected]) => expected));
});

test('counts and extremes read no documents', () => {
  const reports = [];
  const people = openPeople(scratchDatabase({ slowQueryMs: 0, onSlowQuery: ({ plan }) => reports.push(plan) }));
  const figures = [
    [() => people.query().max('joined'), 1999, 1],
    [() => people.query().min('phone'), 5, 1],
    [() => people.query({ city: 'city1' }).max('age'), 49, 1],
    [() => people.count({ tags: 't1' }), 667, 667],
    [() => people.count({ team: 1, tags: 't1' }), 4, 120],
    [
      () =>
        people
          .query({ joined: { $gt: 3 } })
          .limit(7)
          .count(),
      7,
      7,
    ],
  ];
  for (const [ask, answer, entries] of figures) {
    expect(ask()).toBe(answer);
    expect(reports.at(-1).documentsRead).toBe(0);
    expect(reports.at(-1).entriesRead).toBeLessThanOrEqual(entries);
  }
});

test('a write by filter meets each match once, though it moves them within the index that it reads', () => {
  const people = openPeople();
  const teams = Array.from({ length: 40 }, (_, i) => i);
  expect(people.updateMany({ team: { $in: teams } }, { $inc: { team: 1 } })).toBe(400);
  expect(people.count({ team: 40 })).toBe(20);
});

test('a hint that names no index is refused', () => {
  const db = scratchDatabase();
  const people = openPeople(db);
  expect(idsOf(people.find({ team: 1 }, { hint: 'joined', limit: 2 }))).toEqual(['p0001', 'p0201']);
  for (const call of [
    () => people.query().hint('nothing').execute(),
    () => people.query().hint('nothing').count(),
    () => people.query().hint('nothing').explain(),
    () => people.findOne({ _id: 'p0001' }, { hint: { age: 1 } }),
    () => db.collection('missing').query().hint('team').execute(),
  ]) {
    expect(thrownBy(call).code).toBe('IndexNotFound');
  }
  expect(thrownBy(() => people.query().hint(1)).code).toBe('InvalidQuery');
  expect(thrownBy(() => people.query().explain({ analyze: 1 })).code).toBe('InvalidArgument');
});

test('a serializable query conflicts only over its own range', () => {
  const db = scratchDatabase();
  const people = openPeople(db);
  const tx = db.beginTransaction({ isolation: 'serializable' });
  tx.collection('people').updateOne({ city: 'city3' }, { seen: true });
  people.insert({ city: 'elsewhere' });
  expect(() => tx.commit()).not.toThrow();
});

test('onSlowQuery hears of a slow query with its plan, and may write', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const onSlowQuery = (report) => {
    db.collection('log').insert({ seen: db.collection('log').count({ a: null }), text: JSON.stringify(report) });
    if (report.limit === 3) throw new Error('Out of ink');
  };
  const db = scratchDatabase({ slowQueryMs: 0, onSlowQuery });
  const people = openPeople(db);
  people.query('team is 1 and not age > 3').sortBy('joined', 'desc').limit(3).execute();
  people.updateMany({ team: 2 }, { seen: true });
  expect(warn.mock.calls.map(([message]) => message)).toEqual(['onSlowQuery threw: Out of ink']);
  warn.mockRestore();
  expect(
    db
      .collection('log')
      .findAll()
      .map(({ text }) => JSON.parse(text)),
  ).toMatchObject([
    {
      collection: 'people',
      durationMs: expect.any(Number),
      filter: { team: { $eq: 1 }, $not: { age: { $gt: 3 } } },
      sort: { joined: -1 },
      plan: { index: 'team', returned: 3 },
    },
    { filter: { team: { $eq: 2 } }, limit: null, plan: { entriesRead: 10, documentsRead: 10 } },
  ]);
  const quiet = vi.fn();
  openPeople(scratchDatabase({ slowQueryMs: Infinity, onSlowQuery: quiet })).findAll();
  expect(quiet).not.toHaveBeenCalled();
  for (const options of [{ onSlowQuery: true }, { slowQueryMs: -1 }]) {
    expect(thrownBy(() => Database.open(scratchDirectory(), options)).code).toBe('InvalidArgument');
  }
});
