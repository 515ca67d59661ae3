// Reads that take a shorter way than their plain form, and must give the same.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { fill } from './collections.js';

const idOf = (n) => ((n * 2654435761) % 2 ** 32).toString(16);

test('a group that counts by an indexed field reads no document, and agrees with a scan', () => {
  const db = scratchDatabase();
  const value = fc.constantFrom(undefined, null, 0, 1.5, 'a', 'ab', true, new Date(5), { x: 1 });
  const runs = fc.array(fc.tuple(value, fc.nat(2), fc.constantFrom(1, 2, 47, 48, 49, 130)), { maxLength: 6 });
  const fields = fc.constantFrom(['a'], ['a', 'b'], ['b', 'a'], [['a', 'desc'], 'b']);
  const filter = fc.constantFrom(
    {},
    { b: 1 },
    { a: { $in: ['a', 0] } },
    { a: { $gte: 'a' } },
    { a: 'a', b: { $lt: 2 } },
  );
  let run = 0;
  const property = fc.property(runs, fields, fc.array(filter, { minLength: 3 }), (runs, fields, filters) => {
    const name = `c${++run}`;
    const collection = db.collection(name);
    if (fields.length === 1) db.createIndex(name, 'i', fields[0]);
    else db.createCompoundIndex(name, 'i', fields);
    const documents = runs.flatMap(([a, b, length]) =>
      Array.from({ length }, () => (a === undefined ? { b } : { a, b })),
    );
    collection.insertMany(documents.map((document, n) => ({ _id: idOf(n), ...document })));
    for (const $match of filters) {
      const countBy = (_id) => collection.aggregate([{ $match }, { $group: { _id, n: { $sum: 1 } } }]);
      expect(countBy('$a').execute()).toEqual(countBy({ $ifNull: ['$a', null] }).execute());
    }
    const { documentsRead, index } = collection.aggregate().groupBy('a').count('n').explain({ analyze: true });
    expect([index, documentsRead <= runs.filter(([a]) => a?.x).length * 3]).toEqual(['i', true]);
  });
  fc.assert(property, { numRuns: 12 });
});

test('a sum is that of the id order, whether its numbers are whole, fractions or too large to add exactly', () => {
  const db = scratchDatabase();
  for (const [n, odd] of [1, 0.1, 2 ** 53].entries()) {
    const collection = db.collection(`c${n}`);
    db.createIndex(`c${n}`, 'at', 'at');
    collection.insertMany(
      Array.from({ length: 40 }, (_, at) => ({ _id: idOf(at), at, v: at % 7 === 6 ? odd * at : at })),
    );
    const query = collection.query({ at: { $gte: 2 } });
    expect(query.sum('v')).toBe(query.execute().reduce((sum, { v }) => sum + v, 0));
  }
});

test('a distinct that seeks is reported when it is slow', () => {
  const reports = [];
  const db = scratchDatabase({ onSlowQuery: (report) => reports.push(report), slowQueryMs: 0 });
  db.createIndex('c', 'a', 'a');
  db.collection('c').insertMany([{ a: 1 }, { a: 1 }, { a: 2 }]);
  expect(db.collection('c').distinct('a')).toEqual([1, 2]);
  expect(reports.at(-1)).toMatchObject({ collection: 'c', plan: { index: 'a', documentsRead: 0, returned: 2 } });
});

test('a serializable findOne on a wide range reads little, and conflicts only with what decides its answer', () => {
  const reports = [];
  const db = scratchDatabase({ onSlowQuery: (report) => reports.push(report), slowQueryMs: 0 });
  const posts = db.collection('posts');
  db.createIndex('posts', 'at', 'at');
  posts.insertMany(Array.from({ length: 1500 }, (_, at) => ({ _id: idOf(at), at })));
  const commitAfter = (write) => () => {
    const tx = db.beginTransaction({ isolation: 'serializable' });
    const found = tx.collection('posts').findOne({ at: { $gte: 100 } });
    expect(reports.at(-1).plan.entriesRead).toBeLessThan(200);
    tx.collection('notes').insert({});
    write(found);
    tx.commit();
  };
  db.collection('notes').insert({});
  commitAfter(() => posts.updateById(idOf(0), { likes: 1 }))();
  commitAfter(() => posts.insert({ _id: '00', at: 5 }))();
  expect(commitAfter((found) => posts.updateById(found._id, { likes: 1 }))).toThrow('Another commit changed');
  expect(commitAfter(() => posts.updateById('00', { at: 200 }))).toThrow('Another commit changed');
});

test('two tags give their common documents, whichever of them is the commoner in each stretch', () => {
  const db = scratchDatabase();
  const photos = db.collection('photos');
  db.createCompoundIndex('photos', 'tags', ['tags', 'at']);
  const tagsOf = (at) => {
    const [common, rare] = Math.floor(at / 1500) % 2 === 0 ? ['a', 'b'] : ['b', 'a'];
    return [...(at % 5 < 2 ? [common] : []), ...(at % 17 === 0 ? [rare] : []), ...(at % 3 > 0 ? ['c'] : [])];
  };
  const all = Array.from({ length: 3500 }, (_, at) => ({ _id: idOf(at), at, tags: tagsOf(at) }));
  photos.insertMany(all);
  for (const $all of [
    ['a', 'b'],
    ['b', 'a'],
    ['c', 'a', 'b'],
  ]) {
    const expected = all.filter(({ at, tags }) => at > 9 && at < 3400 && $all.every((tag) => tags.includes(tag)));
    const query = photos.query({ tags: { $all }, at: { $gt: 9, $lt: 3400 } }).hint('tags');
    expect(query.sortBy('at').execute()).toEqual(expected);
    expect(query.sortBy('at', 'desc').execute()).toEqual(expected.toReversed());
    expect(query.count()).toBe(expected.length);
  }
});

test('a long run of equals in a sort is not read whole, on the first page or a later one', () => {
  const documents = Array.from({ length: 3000 }, (_, at) => ({ _id: idOf(at), level: at < 5 ? 3 : at % 2, at }));
  const reports = [];
  const db = scratchDatabase({ onSlowQuery: ({ plan }) => reports.push(plan), slowQueryMs: 0 });
  const [plain, jobs] = [fill(db, 'plain', documents), fill(db, 'jobs', documents, ['level,at'])];
  for (const order of [(query) => query, (query) => query.sortBy('at')]) {
    const [sorted, scanned] = [jobs, plain].map((each) => order(each.query().sortBy('level', 'desc')));
    const expected = scanned.execute();
    for (const start of [0, 700, 1490]) {
      const after = start > 0 ? sorted.page({ limit: start }).next : null;
      expect(sorted.page({ limit: 20, after }).documents).toEqual(expected.slice(start, start + 20));
      // The page on which a run ends steps over its keys.
      expect(reports.at(-1).entriesRead).toBeLessThan(start === 1490 ? 4000 : 700);
      expect(reports.at(-1).documentsRead).toBeLessThan(600);
    }
  }
});

test('a query that ignores case takes the order of numbers from any index, until a string is among them', () => {
  const documents = Array.from({ length: 1000 }, (_, at) => ({ _id: idOf(at), at }));
  const posts = fill(scratchDatabase(), 'posts', documents, ['at']);
  const newest = posts.query().ignoreCase().sortBy('at', 'desc').limit(2);
  expect(newest.explain({ analyze: true }).documentsRead).toBe(2);
  posts.insertMany([{ at: 'a' }, { at: 'B' }]);
  expect(newest.execute().map(({ at }) => at)).toEqual(['B', 'a']);
});

test('distinct under a filter stops at the first match of each value', () => {
  const documents = Array.from({ length: 6000 }, (_, at) => ({ _id: idOf(at), kind: at % 3, at, open: at % 3 < 2 }));
  const reports = [];
  const db = scratchDatabase({ onSlowQuery: ({ plan }) => reports.push(plan), slowQueryMs: 0 });
  const things = fill(db, 'things', documents, ['at', 'kind,at']);
  for (const filter of [{ at: { $gt: 9 } }, { open: { $type: 'bool' } }]) {
    expect(things.distinct('kind', filter)).toEqual([0, 1, 2]);
    expect(reports.at(-1).entriesRead + reports.at(-1).documentsRead).toBeLessThan(1000);
  }
  expect(things.distinct('kind', { open: true })).toEqual([0, 1]);
});

test('an $or reads only the first rows of a branch that has the order, beside one that has not', () => {
  const documents = Array.from({ length: 3000 }, (_, at) => ({ _id: idOf(at), state: at % 2, user: at % 501, at }));
  const reports = [];
  const db = scratchDatabase({ onSlowQuery: ({ plan }) => reports.push(plan), slowQueryMs: 0 });
  const [scanned, indexed] = [fill(db, 'plain', documents), fill(db, 'jobs', documents, ['state,at', 'user'])].map(
    (each) => each.query({ $or: [{ state: 0 }, { user: 494 }] }).sortBy('at', 'desc'),
  );
  const expected = scanned.limit(15).execute();
  for (let start = 0, after = null; start < 15; start += 5) {
    const page = indexed.page({ limit: 5, after });
    expect([page.documents, reports.at(-1).entriesRead < 100]).toEqual([expected.slice(start, start + 5), true]);
    after = page.next;
  }
});

test('an index that holds all that is asked is preferred to a shorter one', () => {
  const documents = Array.from({ length: 1000 }, (_, at) => ({ _id: idOf(at), state: at % 2, user: at % 9, at }));
  const posts = fill(scratchDatabase(), 'posts', documents, ['user,at', 'user,at,state']).query({
    user: { $in: [1, 2] },
  });
  expect(posts.sortBy('at').project(['state']).explain({ analyze: true }).documentsRead).toBe(0);
});

test('the pages of a sorted $or miss no row where ids begin with one another', () => {
  const documents = Array.from({ length: 1200 }, (_, n) => ({ _id: `k${n}`, state: +(n % 20 > 0), user: n, at: 0 }));
  const db = scratchDatabase();
  const [scanned, indexed] = [fill(db, 'plain', documents), fill(db, 'jobs', documents, ['state,at', 'user'])].map(
    (each) => each.query({ $or: [{ state: 0 }, { user: 9 }] }).sortBy('at', 'desc'),
  );
  const found = [];
  let after = null;
  do {
    const page = indexed.page({ limit: 1, after });
    found.push(...page.documents);
    after = page.next;
  } while (after !== null);
  expect(found).toEqual(scanned.execute());
});

test('the latest of each group in a span takes seeks, beside an index on the span alone', () => {
  const documents = Array.from({ length: 4000 }, (_, at) => ({ _id: idOf(at), sensor: at % 5, at }));
  const readings = fill(scratchDatabase(), 'readings', documents, ['at', 'sensor,at']);
  const $group = { _id: '$sensor', latest: { $first: '$$ROOT' } };
  const latest = readings.aggregate([{ $match: { at: { $lt: 3000 } } }, { $sort: { at: -1 } }, { $group }]);
  expect(latest.execute().map(({ latest }) => latest.at)).toEqual([2995, 2996, 2997, 2998, 2999]);
  const { entriesRead, documentsRead } = latest.explain({ analyze: true });
  expect([entriesRead < 100, documentsRead]).toEqual([true, 5]);
});

test('an $or of many branches reads each index once, and heeds ignoreCase beside $exists', () => {
  const documents = Array.from({ length: 2000 }, (_, at) => ({ _id: idOf(at), room: at % 50, at, name: `N${at}` }));
  const messages = fill(scratchDatabase(), 'messages', documents, ['room,at', 'at']);
  const $or = Array.from({ length: 20 }, (_, room) => ({ room, at: { $gt: 1900 + room } }));
  const { entriesRead, documentsRead, returned } = messages.query({ $or }).explain({ analyze: true });
  expect([entriesRead <= 60, documentsRead, returned]).toEqual([true, 20, 20]);
  expect(messages.count({ $or: [...$or, { name: 'n7' }, { at: { $exists: false } }] }, { ignoreCase: true })).toBe(21);
});
