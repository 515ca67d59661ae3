// What queries cost, by counters. `COST_RUNS=300 SEED=7 npx vitest run tests/queries/cost` tries more collections.
import { deepStrictEqual, ok } from 'node:assert';
import fc from 'fast-check';
import { onTestFinished, test, vi } from 'vitest';
import { OpenCollection } from '../../packages/doc/src/catalog/open-collection.js';
import { distinct } from '../../packages/doc/src/execute/distinct.js';
import { visitRows } from '../../packages/doc/src/execute/execution.js';
import { Meter, complete } from '../../packages/doc/src/execute/meter.js';
import { countMatches, documentOf } from '../../packages/doc/src/execute/reads.js';
import { resultsOf } from '../../packages/doc/src/pipeline/run.js';
import { pipelineOf } from '../../packages/doc/src/pipeline/steps.js';
import { DOCUMENT_COST, FETCH_COST } from '../../packages/doc/src/plan/costs.js';
import { orderOf, sortKey } from '../../packages/doc/src/plan/order.js';
import { scratchDatabase } from '../support/database.js';
import { build as buildExact } from './arbitraries.js';
import { idsOf, nameOf } from './collections.js';
import { answerOf, bestCost, filterOf } from './cost-model.js';
import { LATER_MS, livedIn, queries, worlds } from './lived-in.js';

const numRuns = Number(process.env.COST_RUNS ?? 3);
vi.setConfig({ testTimeout: numRuns * 40_000 });
/** A range of a few dozen documents is always read by its index. */
const SLACK = 100 * FETCH_COST;
/** Up to four indexes and the scan race, and a sort that takes over starts afresh. */
const MODEL_FACTOR = 4;

const build = (collection, query) =>
  query.ignoresCase ? buildExact(collection, query).ignoreCase() : buildExact(collection, query);

const expires = (index) => index[1]?.expireAfterSeconds !== undefined;

function requestFor(query) {
  const { sort = [], skip, limit, ignoresCase, after } = query;
  const keys = sort.map(([field, direction]) => ({ ...sortKey(field, direction), ignoresCase }));
  const order = orderOf(keys);
  const position = after && { id: after._id, values: order.keys.map(({ path }) => after[path]) };
  return { filter: filterOf(query), order, skip, limit, names: undefined, after: position };
}

/** The same state, as if only these indexes existed. */
function viewWith(db, name, indexNames) {
  const view = db.connection.view(name);
  const { json, codec, orderedIndexes, expiry, seesWritesAfter } = view.collection;
  const indexes = orderedIndexes.filter((index) => indexNames.map(nameOf).includes(index.name));
  const collection = Object.assign(new OpenCollection(name, json, codec, indexes, expiry?.now), { seesWritesAfter });
  return { reader: view.reader, collection, count: () => view.count() };
}

function forEachQuery(check, options = {}) {
  let run = 0;
  const db = scratchDatabase(options);
  onTestFinished(() => void vi.useRealTimers());
  fc.assert(
    fc.property(worlds, fc.nat(), (world, seed) => {
      const name = `c${++run}`;
      vi.setSystemTime(0);
      const collection = livedIn(db, name, world);
      // A handle learns once that a field is never null.
      collection.count({ rare: { $exists: true } });
      if (world.isLater) vi.setSystemTime(LATER_MS);
      const all = collection.findAll();
      const hasBacklog = world.isLater && world.indexes.some(expires);
      for (const drawn of fc.sample(queries, { seed, numRuns: 25 })) {
        const query = { ...drawn, hasBacklog };
        const about = (what) => `${what} for ${JSON.stringify(query)}`;
        check({ db, name, collection, indexes: world.indexes, all, query, about });
      }
      db.dropCollection(name);
    }),
    { numRuns, endOnFailure: true },
  );
}

/** Bounds the work of a job by the best plan for `modelled`, if that is given, and by its work without each index. */
function checkWork({ db, name, indexes, all, about }, kind, start, modelled) {
  const workWith = (kept) => {
    const meter = new Meter();
    return [complete(start(viewWith(db, name, kept), meter)), meter.work];
  };
  const [answer, work] = workWith(indexes);
  const best = modelled ? bestCost(all, indexes, modelled) : Infinity;
  ok(work <= MODEL_FACTOR * best + SLACK, about(`${kind} cost ${work}, against ${best} by the model,`));
  for (const index of indexes.filter((each) => !expires(each))) {
    const [otherAnswer, without] = workWith(indexes.filter((other) => other !== index));
    deepStrictEqual(otherAnswer, answer, about(`${kind} without ${nameOf(index)}`));
    ok(work <= 2 * without + SLACK, about(`${kind} cost ${work}, against ${without} without ${nameOf(index)},`));
  }
  return answer;
}

const finding = (query) =>
  function* (view, meter) {
    const ids = [];
    yield* visitRows(view, requestFor(query), meter, (row, execution) => ids.push(documentOf(row, execution)._id));
    return ids;
  };

const projecting = (query, name) =>
  function* (view, meter) {
    const values = [];
    const request = { ...requestFor(query), names: [name] };
    yield* visitRows(view, request, meter, (row, { selection }) => values.push(row.values(selection)[0]));
    return values;
  };

test('a read costs about what the best plan does, and no index makes it twice as dear', () => {
  forEachQuery((world) => {
    const { collection, all, query, about } = world;
    const answer = idsOf(answerOf(all, query));
    deepStrictEqual(idsOf(build(collection, query).execute()), answer, about('the answer'));
    checkWork(world, 'find', finding(query), query);
    const counting = (view, meter) => countMatches(view, requestFor(query), meter);
    deepStrictEqual(checkWork(world, 'count', counting, { ...query, sort: undefined }), answer.length);
    checkWork(world, 'a projection', projecting(query, 'at'));
    const whole = answerOf(all, { ...query, skip: 0, limit: Infinity });
    const page = { ...query, skip: 0, limit: 20, after: whole[whole.length >> 1] };
    deepStrictEqual(checkWork(world, 'a page', finding(page), page), idsOf(answerOf(all, page)), about('a page'));
  });
});

test('so do pipelines and distinct', () => {
  forEachQuery((world) => {
    const { query } = world;
    const { filter, sort, ignoresCase } = query;
    const check = (modelled, ...stages) => {
      const steps = [{ kind: 'stages', written: [{ $match: filter }, ...stages] }];
      const start = (view, meter) => resultsOf(view, pipelineOf({ steps, ignoresCase }), meter);
      checkWork(world, JSON.stringify(stages), start, modelled);
    };
    const keys = [...sort, ['_id', sort.at(-1)?.[1] ?? 'asc']];
    const $sort = Object.fromEntries(keys.map(([field, direction]) => [field, direction === 'asc' ? 1 : -1]));
    // Without case, no index of these gives the order of ids.
    const first = ignoresCase ? undefined : { ...query, skip: 0, limit: 20 };
    check(first, { $set: { other: '$at' } }, { $sort }, { $limit: 20 });
    check(first && { ...first, sort: [['at', 'desc']], limit: 1 }, { $group: { _id: null, at: { $max: '$at' } } });
    check(undefined, { $sort: { at: -1 } }, { $group: { _id: '$state', id: { $first: '$_id' } } });
    check(undefined, { $group: { _id: '$group', from: { $min: '$at' }, to: { $max: '$at' }, n: { $sum: 1 } } });
    for (const path of ['state', 'user', 'tags']) {
      const values = (view, meter) => distinct(view, path, { filter: filterOf(query) }, meter);
      checkWork(world, `distinct ${path}`, values);
    }
  });
});

test('streams, extremes and writes by filter read as little, and a history of deletes costs nothing', () => {
  const reports = [];
  const onSlowQuery = (report) => reports.push(report);
  forEachQuery(
    ({ db, name, collection, indexes, all, query, about }) => {
      const { filter, sort, ignoresCase } = query;
      const first = { ...query, skip: 0, limit: 1 };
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
      check(
        'max',
        () => build(collection, { ...query, sort: [], skip: 0, limit: Infinity }).max('at'),
        answerOf(all, newest)[0]?.at ?? null,
        newest,
      );
      const claim = () => {
        const tx = db.beginTransaction();
        const deleted = tx.collection(name).findOneAndDelete(filter, { sort: new Map(sort), ignoreCase: ignoresCase });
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
    deepStrictEqual(run(finding(query)(view, meter)), answer, about('the rows'));
    deepStrictEqual(run(countMatches(view, requestFor(query), meter)), answer.length, about('the count'));
  });
});
