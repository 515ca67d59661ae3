import { deepStrictEqual, ok } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { reopened, scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { build, collectionOf } from './arbitraries.js';
import { fill, idsOf } from './collections.js';
import { livedIn } from './lived-in.js';
import { document, indexes, queries, withUniqueValues } from './odd-values.js';

const numRuns = Number(process.env.RUNS ?? 8);

function* pagesOf(query, limit) {
  let after = null;
  do {
    const { documents, next } = query.page({ limit, after });
    ok(next === null || (/^[\w-]+$/.test(next) && documents.length === limit));
    ok(after === null || documents.length > 0 || next === null);
    yield documents;
    after = next;
  } while (after !== null);
}

const whole = (query) => ({ ...query, skip: 0, limit: Infinity });

test('the pages of a query are its results, by any index', () => {
  const db = scratchDatabase();
  let run = 0;
  fc.assert(
    fc.property(collectionOf(document), indexes, queries, (given, names, asked) => {
      const things = fill(db, `c${++run}`, withUniqueValues(given), names);
      for (const [turn, query] of asked.entries()) {
        const all = build(things, whole(turn % 2 ? query : { ...query, filter: {} }));
        const expected = all.hint('_id_').execute();
        const sorting = names.find((name) => name.replace('!', '').startsWith(query.sort[0]?.[0]));
        for (const paged of [all, all.hint(sorting ?? names[turn % names.length])]) {
          const pages = [...pagesOf(paged, 3 + (turn % 7))];
          deepStrictEqual(pages.flat(), expected, JSON.stringify(query));
          ok(pages.length === 1 || pages.at(-1).length > 0);
        }
      }
    }),
    { numRuns, endOnFailure: true },
  );
});

test('a document that stays unchanged comes once, whatever is written between pages', () => {
  const db = scratchDatabase();
  let run = 0;
  const writes = fc.array(document, { minLength: 20, maxLength: 20 });
  fc.assert(
    fc.property(collectionOf(document), indexes, queries, writes, (given, names, asked, replacements) => {
      const things = fill(db, `c${++run}`, given, names);
      for (const [turn, { sort }] of asked.slice(0, 6).entries()) {
        const query = build(things, whole({ filter: {}, sort })).project(['c']);
        const before = idsOf(query.execute());
        const touched = new Set();
        const seen = [];
        for (const page of pagesOf(query, 5)) {
          seen.push(...idsOf(page));
          if (page.length === 0 || touched.size > 20) continue;
          // The last of a page is the one whose place the token holds.
          const [last, other] = [page.at(-1)._id, before[(seen.length * 7) % before.length]];
          things.deleteMany({ _id: last });
          for (const _id of [other, `new${turn}-${seen.length}`]) {
            things.replaceOne({ _id }, replacements[touched.size % 20], { upsert: true });
            touched.add(_id);
          }
          touched.add(last);
        }
        const isUntouched = (id) => !touched.has(id);
        deepStrictEqual(seen.filter(isUntouched), before.filter(isUntouched));
      }
    }),
    { numRuns, endOnFailure: true },
  );
});

test('a late page reads no more than the first', () => {
  const reports = [];
  const db = scratchDatabase({ slowQueryMs: 0, onSlowQuery: ({ plan }) => reports.push(plan) });
  const world = { seed: 1, indexes: ['state', 'user,at', 'group,at', 'tags,at', 'score'], history: [] };
  const all = livedIn(db, 'things', world).query();
  for (const query of [
    all,
    all.sortBy('_id', 'desc'),
    all.sortBy('state', 'desc'),
    all.sortBy('score').sortBy('user', 'desc'),
    all.sortBy('user', 'desc').sortBy('at', 'desc'),
    all.filter({ state: { $in: [0, 2] } }),
    all.filter({ tags: 0 }).sortBy('at', 'desc'),
    all
      .filter({ group: { $in: [0, 1, 2] } })
      .sortBy('group')
      .sortBy('at', 'desc'),
    all.filter({ $or: [{ group: 0 }, { user: 7 }] }).sortBy('at'),
  ]) {
    reports.length = 0;
    expect([...pagesOf(query, 20)].length).toBeGreaterThan(20);
    expect(Math.max(...reports.map((plan) => Math.max(plan.entriesRead, plan.documentsRead)))).toBeLessThan(45);
  }
});

test('a token outlives its handle, and is refused if it is damaged or of another query', () => {
  let db = scratchDatabase();
  const documents = [1, 2, 3].map((n) => ({ _id: `d${n}`, n, at: new Date(n), name: 'ab' }));
  const filter = { at: { $gte: new Date(1) }, name: /^a/, n: { $lt: Infinity } };
  fill(db, 'other', documents);
  const { next } = fill(db, 'things', documents).query(filter).sortBy('at').page({ limit: 1 });
  db = reopened(db);
  const things = db.collection('things');
  const query = things.query(filter).sortBy('at');
  expect(query.project(['n']).limit(5).page({ after: next })).toEqual({
    documents: [
      { _id: 'd2', n: 2 },
      { _id: 'd3', n: 3 },
    ],
    next: null,
  });
  const changed = [{ at: { $gte: new Date(0) } }, { name: /^b/ }, { n: { $lt: -Infinity } }, { n: { $lt: null } }];
  const damaged = [...next].map(
    (character, i) => next.slice(0, i) + (character === 'A' ? 'B' : 'A') + next.slice(i + 1),
  );
  for (const call of [
    ...changed.map(
      (change) => () =>
        things
          .query({ ...filter, ...change })
          .sortBy('at')
          .page({ limit: 1, after: next }),
    ),
    ...[...damaged, next.slice(0, -1), `${next}A`, `${next}!`, '', 7].map(
      (after) => () => query.page({ limit: 1, after }),
    ),
    () => things.query(filter).sortBy('at', 'desc').page({ limit: 1, after: next }),
    () => db.collection('other').query(filter).sortBy('at').page({ limit: 1, after: next }),
    () => query.page(),
    () => query.page({ limit: 0 }),
    () => query.skip(1).page({ limit: 1 }),
    () => query.limit(2).page({ limit: 1 }),
  ]) {
    expect(thrownBy(call).code).toBe('InvalidQuery');
  }
  expect(db.collection('nothing').query().page({ limit: 1 })).toEqual({ documents: [], next: null });
});
