import { expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { fill, idsOf } from './collections.js';

const PEOPLE = Array.from({ length: 1000 }, (_, i) => ({
  _id: `p${String(i).padStart(3, '0')}`,
  email: `${i}@example.com`,
  city: `city${i % 4}`,
  age: i % 50,
  team: i % 200,
  tags: [`t${i % 3}`, 'all'],
}));
const openPeople = (db = scratchDatabase()) => fill(db, 'people', PEOPLE, ['!email', 'city,age', 'team', 'tags']);

test('ties break by _id in the direction of the last key, with top-k too', () => {
  const all = openPeople().query();
  expect(idsOf(all.sortBy('age', 'desc').skip(1).limit(2).execute())).toEqual(['p949', 'p899']);
  expect(idsOf(all.sortBy('city', 'desc').limit(2).execute())).toEqual(['p999', 'p995']);
  expect(idsOf(all.sortBy('city', 'desc').sortBy('age').limit(2).execute())).toEqual(['p051', 'p151']);
});

test('every ending honours the filter, skip and limit', () => {
  const people = openPeople();
  const page = people
    .query()
    .filter('city is "city1"')
    .filter({ age: { $lt: 10 } })
    .skip(1)
    .limit(2);
  expect([page.count(), page.sum('age'), page.avg('age'), page.min('age'), page.max('age')]).toEqual([2, 14, 7, 5, 9]);
  expect(page.first()).toEqual(PEOPLE[5]);
  expect(page.project(['age']).envelopes()[0]).toMatchObject({
    _id: 'p005',
    _version: 1,
    data: { _id: 'p005', age: 5 },
  });
  const none = page.limit(0);
  expect([none.first(), none.count(), none.sum('age'), none.avg('age'), none.max('age')]).toEqual([
    null,
    0,
    0,
    null,
    null,
  ]);
  expect(people.distinct('tags', { team: { $lt: 1 } })).toEqual(['all', 't0', 't1', 't2']);
});

test('a missing collection is empty', () => {
  const nothing = scratchDatabase().collection('nothing');
  expect([
    nothing.query().execute(),
    [...nothing.query()],
    nothing.distinct('a'),
    nothing.aggregate().count().execute(),
  ]).toEqual([[], [], [], []]);
  expect(nothing.query().explain().index).toBeNull();
});

test('projection follows dotted paths through arrays', () => {
  const all = fill(scratchDatabase(), 'c', [
    { _id: 'x', a: [{ b: 1, c: 2 }, 3, { c: 4 }], d: { e: 5, f: 6 }, g: 7 },
  ]).query();
  expect(all.project(['a.b', 'd.e', 'd', 'g.h', '__proto__']).first()).toStrictEqual({
    _id: 'x',
    a: [{ b: 1 }, {}],
    d: { e: 5, f: 6 },
  });
  expect(all.exclude(['a.c', 'd', '_id']).first()).toStrictEqual({ a: [{ b: 1 }, 3, {}], g: 7 });
});

test('a large document is projected as a small one is', () => {
  const fields = { a: [{ b: 1, c: 2 }, 3, [{ b: 4 }]], d: { e: { f: 5, g: 6 }, 0: 7, h: new Date(1) }, i: 8 };
  const scores = Object.fromEntries(Array.from({ length: 200 }, (_, i) => [`user${i}`, i]));
  const things = fill(scratchDatabase(), 'c', [
    { _id: 'large', scores, ...fields },
    { _id: 'small', scores: { user7: 7 }, ...fields },
  ]);
  for (const paths of [
    ['a.b', 'd.e.g', 'i'],
    ['a.0', 'd.0', 'i.j'],
    ['scores.user7', 'scores.none', 'd.h.k', 'none.x'],
  ]) {
    const [large, small] = things.query().project(paths).exclude(['_id']).execute();
    expect(JSON.stringify(large)).toBe(JSON.stringify(small));
  }
  expect(things.query().project(['scores.user7']).first()).toStrictEqual({ _id: 'large', scores: { user7: 7 } });
});

test('a loop in a transaction that stops early reads no further', () => {
  const reports = [];
  const db = scratchDatabase({ slowQueryMs: 0, onSlowQuery: ({ plan }) => reports.push(plan) });
  openPeople(db);
  db.runTransaction((tx) => {
    const [first] = tx.collection('people').query().sortBy('team');
    expect(first._id).toBe('p000');
  });
  expect(reports).toMatchObject([{ entriesRead: 1 }]);
});

test('a loop sees the state at its start', () => {
  const people = openPeople();
  const seen = [];
  for (const person of people
    .query()
    .filter({ team: { $lt: 2 } })
    .sortBy('team')) {
    if (seen.push(person) === 1) people.deleteMany({});
  }
  expect(seen).toEqual(PEOPLE.filter(({ team }) => team < 2).sort((a, b) => a.team - b.team));
});

test("a loop in a transaction meets each document once, as the loop's body left it", () => {
  const db = scratchDatabase();
  openPeople(db);
  db.runTransaction((tx) => {
    const people = tx.collection('people');
    const seen = [];
    for (const { _id } of people.query().filter({ team: { $gte: 199 } })) {
      if (seen.push(_id) === 1) people.deleteById('p399');
      people.increment(_id, 'team', 1);
    }
    expect(seen).toEqual(['p199', 'p599', 'p799', 'p999']);
  });
});

test('stages run in the order in which they are written', () => {
  const all = openPeople().aggregate();
  const cities = all.match('age < 2').groupBy('city').count('n').sum('age', 'years');
  expect(
    cities
      .match({ years: { $gt: 0 } })
      .sort('n', 'desc')
      .limit(1)
      .project(['n'])
      .execute(),
  ).toEqual([{ _id: 'city3', n: 10 }]);
  expect(cities.groupBy('years').sum('n', 'people').execute()).toEqual([
    { _id: 0, people: 20 },
    { _id: 10, people: 20 },
  ]);
  expect(
    idsOf(
      all
        .limit(5)
        .skip(1)
        .match({ age: { $ne: 2 } })
        .sort('age', 'desc')
        .execute(),
    ),
  ).toEqual(['p004', 'p003', 'p001']);
  expect(all.count('n').max('age', 'oldest').execute()).toEqual([{ _id: null, n: 1000, oldest: 49 }]);
});

test('groups keep types apart, and join null with missing', () => {
  const keys = [1, '1', null, undefined, new Date(1), new Date(1), [1], { x: 1 }];
  const things = fill(
    scratchDatabase(),
    'c',
    keys.map((a) => ({ a })),
  );
  expect(things.aggregate().groupBy('a').count().execute().map(Object.values)).toEqual([
    [null, 2],
    [1, 1],
    ['1', 1],
    [{ x: 1 }, 1],
    [[1], 1],
    [new Date(1), 2],
  ]);
});

test('bad arguments are refused where they are given', () => {
  const things = scratchDatabase().collection('things');
  for (const call of [
    () => things.query().limit(-1),
    () => things.query().skip(1.5),
    () => things.query().limit('5'),
    () => things.query().sortBy('a', 'down'),
    () => things.query().project('a'),
    () => things.distinct(''),
    () => things.aggregate().groupBy(),
    () => things.aggregate().count('_id'),
    () => things.aggregate().count('n').sum('a', 'n'),
  ]) {
    expect(thrownBy(call).code).toBe('InvalidQuery');
  }
});
