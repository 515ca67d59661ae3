// What queries cost, by counters. `COST_RUNS=300 SEED=7 npx vitest run tests/queries/cost` tries more collections.
import { deepStrictEqual, ok } from 'node:assert';
import fc from 'fast-check';
import { test } from 'vitest';
import { OpenCollection } from '../../packages/doc/src/catalog/open-collection.js';
import { visitRows } from '../../packages/doc/src/execute/execution.js';
import { Meter, complete } from '../../packages/doc/src/execute/meter.js';
import { countMatches, documentOf } from '../../packages/doc/src/execute/reads.js';
import { parseFilter } from '../../packages/doc/src/filter/parse.js';
import { DOCUMENT_COST, FETCH_COST } from '../../packages/doc/src/plan/costs.js';
import { orderOf, sortKey } from '../../packages/doc/src/plan/order.js';
import { scratchDatabase } from '../support/database.js';
import { build } from './arbitraries.js';
import { idsOf, nameOf } from './collections.js';
import { answerOf, bestCost } from './cost-model.js';
import { livedIn, queries, worlds } from './lived-in.js';

const numRuns = Number(process.env.COST_RUNS ?? 4);
/** A range of a few dozen documents is always read by its index. */
const SLACK = 100 * FETCH_COST;
/** Up to four indexes and the scan race, and a sort that takes over starts afresh. */
const MODEL_FACTOR = 4;

const requestFor = ({ filter, sort = [], skip, limit }) => ({
  filter: parseFilter(filter),
  order: orderOf(sort.map(([field, direction]) => sortKey(field, direction))),
  skip,
  limit,
  names: undefined,
});

/** The same state, as if only these indexes existed. */
function viewWith(db, name, indexNames) {
  const view = db.connection.view(name);
  const { json, codec, orderedIndexes } = view.collection;
  const indexes = orderedIndexes.filter((index) => indexNames.map(nameOf).includes(index.name));
  return { reader: view.reader, collection: new OpenCollection(name, json, codec, indexes), count: () => view.count() };
}

function workOf(view, query) {
  const meter = new Meter();
  const request = requestFor(query);
  complete(query.sort ? visitRows(view, request, meter, documentOf) : countMatches(view, request, meter));
  return meter.work;
}

function forEachQuery(check, options = {}) {
  let run = 0;
  const db = scratchDatabase(options);
  fc.assert(
    fc.property(worlds, fc.nat(), (world, seed) => {
      const name = `c${++run}`;
      const collection = livedIn(db, name, world);
      const all = collection.findAll();
      for (const query of fc.sample(queries, { seed, numRuns: 25 })) {
        const about = (what) => `${what} for ${JSON.stringify(query)}`;
        check({ db, name, collection, indexes: world.indexes, all, query, about });
      }
      db.dropCollection(name);
    }),
    { numRuns, endOnFailure: true },
  );
}

test('a read costs about what the best plan does, and no index makes it twice as dear', () => {
  forEachQuery(({ db, name, collection, indexes, all, query, about }) => {
    deepStrictEqual(idsOf(build(collection, query).execute()), idsOf(answerOf(all, query)), about('the answer'));
    for (const asked of [query, { ...query, sort: undefined }]) {
      const kind = asked.sort ? 'find' : 'count';
      const work = workOf(viewWith(db, name, indexes), asked);
      const best = bestCost(all, indexes, asked);
      ok(work <= MODEL_FACTOR * best + SLACK, about(`${kind} cost ${work}, against ${best} by the model,`));
      for (const index of indexes) {
        const without = workOf(
          viewWith(
            db,
            name,
            indexes.filter((other) => other !== index),
          ),
          asked,
        );
        ok(work <= 2 * without + SLACK, about(`${kind} cost ${work}, against ${without} without ${index},`));
      }
    }
  });
});

test('streams, extremes and writes by filter read as little, and a history of deletes costs nothing', () => {
  const reports = [];
  const onSlowQuery = (report) => reports.push(report);
  forEachQuery(
    ({ db, name, collection, indexes, all, query, about }) => {
      const { filter, sort } = query;
      const first = { filter, sort, skip: 0, limit: 1 };
      const [expected] = answerOf(all, first);
      const check = (what, action, answer, asked) => {
        // The first read to cross a run of deleted keys pays for it.
        action();
        deepStrictEqual(action(), answer, about(what));
        const { entriesRead, documentsRead, entriesSkipped } = reports.at(-1).plan;
        const [cost, best] = [entriesRead + documentsRead * DOCUMENT_COST, bestCost(all, indexes, asked)];
        ok(cost <= MODEL_FACTOR * best + SLACK, about(`${what} read ${cost}, against ${best} by the model,`));
        ok(entriesSkipped <= 16 * (entriesRead + documentsRead + 8), about(`${what} skipped ${entriesSkipped}`));
      };
      const stream = build(collection, { ...first, limit: Infinity });
      check(
        'a loop',
        () => {
          for (const document of stream) return document;
        },
        expected,
        first,
      );
      const newest = { ...first, sort: [['at', 'desc']] };
      check('max', () => collection.query(filter).max('at'), answerOf(all, newest)[0]?.at ?? null, newest);
      const claim = () => {
        const tx = db.beginTransaction();
        const deleted = tx.collection(name).findOneAndDelete(filter, { sort: new Map(sort) });
        tx.rollback();
        return deleted;
      };
      check('a delete', claim, expected ?? null, first);
    },
    { onSlowQuery, slowQueryMs: 0 },
  );
});

test('a read that pauses gives the same rows, and never works long without a pause', () => {
  forEachQuery(({ db, name, all, query, about }) => {
    const view = db.connection.view(name);
    const ids = [];
    const meter = new Meter();
    const run = (job) => {
      for (;;) {
        meter.allow(7);
        const { done, value } = job.next();
        ok(meter.work < meter.pauseAt + 300, about(`a pause came ${meter.work - meter.pauseAt} late`));
        if (done) return value;
      }
    };
    const answer = idsOf(answerOf(all, query));
    run(visitRows(view, requestFor(query), meter, (row, execution) => ids.push(documentOf(row, execution)._id)));
    deepStrictEqual(ids, answer, about('the rows'));
    deepStrictEqual(run(countMatches(view, requestFor(query), meter)), answer.length, about('the count'));
  });
});
