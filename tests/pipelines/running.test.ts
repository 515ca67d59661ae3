import { describe, expect, test, vi } from 'vitest';
import { Meter } from '../../packages/doc/src/execute/meter.js';
import { resultsOf } from '../../packages/doc/src/pipeline/run.js';
import { pipelineOf } from '../../packages/doc/src/pipeline/steps.js';
import { fill, idsOf } from '../queries/collections.js';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';

const ORDERS = 2000;
const CUSTOMERS = 100;
const idOf = (n) => String(n).padStart(4, '0');

function shop(indexes = []) {
  const db = scratchDatabase();
  const people = Array.from({ length: CUSTOMERS }, (_, n) => ({ _id: idOf(n), code: n, name: `n${n}` }));
  const sales = Array.from({ length: ORDERS }, (_, n) => ({
    _id: idOf(n),
    customer: idOf(n % CUSTOMERS),
    code: n % CUSTOMERS,
    total: (n * 7919) % ORDERS,
    items: [n, n + 1],
  }));
  return { db, customers: fill(db, 'customers', people, indexes), orders: fill(db, 'orders', sales, indexes) };
}

const BY_ID = { $lookup: { from: 'customers', localField: 'customer', foreignField: '_id', as: 'c' } };
const BY_CODE = { $lookup: { from: 'customers', localField: 'code', foreignField: 'code', as: 'c' } };
const byExpression = ($expr) => ({
  $lookup: { from: 'customers', let: { k: '$code' }, pipeline: [{ $match: { $expr } }], as: 'c' },
});
const analyze = (collection, stages) => collection.aggregate(stages).explain({ analyze: true });

describe('cost', () => {
  test('leading stages use an index, also from behind a stage that cannot change them', () => {
    const { orders } = shop(['code,total']);
    const stages = [{ $sort: { total: -1 } }, BY_ID, { $match: { code: 7 } }, { $project: { c: 1 } }, { $limit: 3 }];
    const plan = analyze(orders, stages);
    expect(plan).toMatchObject({
      index: 'code,total',
      sortInMemory: false,
      returned: 3,
      fields: ['_id', 'c', 'customer'],
    });
    expect(plan.documentsRead).toBeLessThanOrEqual(8);
  });

  test('a later sort with a limit keeps only the best', () => {
    const plan = analyze(shop().orders, [{ $unwind: '$items' }, { $sort: { items: -1 } }, { $skip: 1 }, { $limit: 2 }]);
    expect(plan.stages[1]).toEqual({ stage: '$sort', limit: 3 });
    expect(plan.peakMemoryBytes).toBeLessThan(30_000);
  });

  test.each([
    [[], BY_ID, 'ids', 2 * ORDERS],
    [[], BY_CODE, 'hash', ORDERS + CUSTOMERS],
    [['code'], BY_CODE, 'index', 2 * ORDERS],
    [[], byExpression({ $and: [{ $gt: ['$name', ''] }, { $eq: ['$$k', '$code'] }] }), 'hash', ORDERS + CUSTOMERS],
    [['code'], byExpression({ $in: ['$code', ['$$k']] }), 'index', 2 * ORDERS],
    [[], byExpression({ $eq: ['$code', 1] }), 'once', ORDERS + CUSTOMERS],
  ])('with the indexes %j, %j joins by %s', (indexes, join, strategy, most) => {
    const plan = analyze(shop(indexes).orders, [join, { $unwind: '$c' }]);
    expect([plan.stages[0].strategy, plan.returned]).toEqual([strategy, ORDERS]);
    expect(plan.documentsRead).toBeLessThanOrEqual(most);
  });

  test('many searches give way to a table, if there is room for one', () => {
    const { orders } = shop();
    const read = (options) => orders.aggregate([BY_ID], options).explain({ analyze: true }).documentsRead - ORDERS;
    expect(read()).toBeLessThan(ORDERS / 4);
    expect(read({ maxMemoryBytes: 50_000 })).toBeGreaterThanOrEqual(ORDERS);
    expect(orders.aggregate([BY_ID]).execute()).toEqual(
      orders.aggregate([BY_ID], { maxMemoryBytes: 50_000 }).execute(),
    );
  });

  test('a group of counts reads an index alone, and a count nothing', () => {
    const { orders } = shop(['code']);
    expect(analyze(orders, [{ $match: { code: { $lt: 5 } } }, { $sortByCount: '$code' }]).documentsRead).toBe(0);
    expect(analyze(orders, [{ $count: 'n' }])).toMatchObject({ documentsRead: 0, entriesRead: 0 });
  });
});

describe('memory', () => {
  const maxMemoryBytes = 100_000;
  test.each([
    ['$sort', [{ $sort: { total: 1 } }]],
    ['$sort', [{ $unwind: '$items' }, { $sort: { total: 1 } }]],
    ['$group', [{ $group: { _id: '$total' } }]],
    ['$group', [{ $group: { _id: null, all: { $push: '$$ROOT' } } }]],
    ['$group', [{ $group: { _id: null, all: { $addToSet: '$total' } } }]],
    ['$facet', [{ $facet: { all: [] } }]],
    ['$sample', [{ $sample: { size: ORDERS } }]],
    ['$lookup', [{ $limit: 1 }, { $lookup: { from: 'orders', pipeline: [], as: 'all' } }]],
    ['hash table', [{ $lookup: { from: 'orders', localField: 'total', foreignField: 'total', as: 'same' } }]],
  ])('%s refuses beyond the limit, and frees its state', (owner, stages) => {
    const { db, orders } = shop();
    const error = thrownBy(() => [...orders.aggregate(stages, { maxMemoryBytes })]);
    expect([error.code, error.message]).toEqual([
      'LimitExceeded',
      expect.stringMatching(`${owner.replace('$', '')}.*100000`),
    ]);
    expect(db.connection.engine.stats().openSnapshots).toBe(0);
  });

  test('what streams stays within it', () => {
    const { orders } = shop();
    const facets = {
      n: [{ $count: 'n' }],
      top: [{ $sort: { total: -1 } }, { $limit: 1 }],
      last: [{ $group: { _id: 0, o: { $last: '$$ROOT' } } }],
    };
    const [{ n, top }] = orders
      .aggregate([BY_CODE, { $unwind: '$c' }, { $facet: facets }], { maxMemoryBytes })
      .execute();
    expect([n, top[0].total, top[0].c.code]).toEqual([[{ n: ORDERS }], ORDERS - 1, top[0].code]);
  });
});

test.each([
  [[{ $match: { total: -1 } }]],
  [[{ $group: { _id: '$total', n: { $sum: 1 } } }, { $sort: { n: 1 } }, { $match: { $expr: false } }]],
  [
    [
      { $limit: 1 },
      { $lookup: { from: 'orders', localField: 'no', foreignField: 'no', as: 'all' } },
      { $unwind: '$all' },
      { $count: 'n' },
    ],
  ],
  [[{ $facet: { a: [{ $sort: { total: 1 } }, { $count: 'n' }], b: [{ $sample: { size: 1500 } }, { $count: 'n' }] } }]],
])('%j never works long past its meter', (written) => {
  const { db, orders } = shop();
  const meter = new Meter();
  const job = resultsOf(db.connection.view('orders'), pipelineOf({ steps: [{ kind: 'stages', written }] }), meter);
  let step;
  do {
    meter.allow(200);
    step = job.next();
    expect(meter.work - meter.pauseAt).toBeLessThan(200);
  } while (!step.done);
  expect(meter.work).toBeGreaterThan(ORDERS);
  expect(step.value).toEqual(orders.aggregate(written).execute());
});

describe('one state', () => {
  const names = (collection, whileReading) =>
    Array.from(collection.aggregate([{ $limit: 3 }, BY_ID]), ({ c }) => (whileReading(), c[0]?.name));

  test('a stream and its joins do not see what the loop writes', () => {
    const { db, orders, customers } = shop();
    expect(names(orders, () => customers.deleteMany({}))).toEqual(['n0', 'n1', 'n2']);
    expect(db.connection.engine.stats().openSnapshots).toBe(0);
  });

  test("in a transaction they see its earlier writes, and not the loop's", () => {
    shop().db.runTransaction((tx) => {
      tx.updateById('customers', '0001', { name: 'new' });
      expect(names(tx.collection('orders'), () => tx.collection('customers').deleteMany({}))).toEqual([
        'n0',
        'new',
        'n2',
      ]);
    });
  });

  test('a stream that outlives its transaction throws', () => {
    const tx = shop().db.beginTransaction();
    const stream = tx.collection('orders').aggregate([])[Symbol.iterator]();
    stream.next();
    tx.rollback();
    expect(thrownBy(() => [...stream]).code).toBe('TransactionClosed');
  });

  test('a serializable transaction conflicts over what it joined', () => {
    const { db, customers } = shop();
    const tx = db.beginTransaction({ isolation: 'serializable' });
    tx.collection('orders')
      .aggregate([{ $limit: 1 }, BY_ID])
      .execute();
    tx.insert('log', {});
    customers.updateById('0000', { name: 'new' });
    expect(thrownBy(() => tx.commit()).code).toBe('TransactionConflict');
  });

  test('a follower joins the newest state of both collections', () => {
    const { db, customers } = shop();
    const follower = scratchDatabase({ readOnly: true }, db.info().path);
    const pipeline = follower.collection('orders').aggregate([{ $limit: 1 }, BY_CODE]);
    expect(idsOf(pipeline.execute()[0].c)).toEqual(['0000']);
    customers.insert({ _id: 'twin', code: 0, isNew: true });
    expect(idsOf(pipeline.execute()[0].c)).toEqual(['0000', 'twin']);
  });
});

test('$$NOW is the time of a run, and not of the call that made the pipeline', () => {
  const main = scratchDatabase().collection('main');
  main.insert({});
  vi.useFakeTimers({ toFake: ['Date'], now: 1000 });
  try {
    const pipelines = [
      main.aggregate([{ $group: { _id: '$$NOW' } }]),
      main.aggregate([{ $group: { _id: '$$time' } }], { let: { time: '$$NOW' } }),
    ];
    vi.setSystemTime(2000);
    for (const pipeline of pipelines) expect(pipeline.execute()).toEqual([{ _id: new Date(2000) }]);
  } finally {
    vi.useRealTimers();
  }
});
