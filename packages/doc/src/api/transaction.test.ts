import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { reopened, scratchDatabase } from '../../../../tests/support/database.js';
import { thrownBy } from '../../../../tests/support/errors.js';

const CONFLICT = 'TransactionConflict';

function outcomeOf(tx) {
  try {
    tx.commit();
    return 'committed';
  } catch (error) {
    return error.code;
  }
}

describe.each(['snapshot', 'serializable'])('under %s', (isolation) => {
  const ifSerializable = isolation === 'serializable' ? CONFLICT : 'committed';

  /** Runs both at once and gives the outcome of the second to commit. */
  function race(db, first, second = first) {
    const [a, b] = [db.beginTransaction({ isolation }), db.beginTransaction({ isolation })];
    first(a.collection('c'), 'a', a);
    second(b.collection('c'), 'b', b);
    a.commit();
    const outcome = outcomeOf(b);
    expect([b.isActive(), db.verify().problems]).toEqual([false, []]);
    return outcome;
  }

  function onCall() {
    const db = scratchDatabase();
    db.collection('c').insertMany([
      { _id: 'a', n: 1 },
      { _id: 'b', n: 1 },
    ]);
    return db;
  }

  const claimAddress = (c) => c.findOne({ email: 'x' }) ?? c.insert({ email: 'x' });

  test('no update is lost', () => {
    expect(race(onCall(), (c) => c.increment('a', 'n', 1))).toBe(CONFLICT);
    expect(race(onCall(), (c) => c.deleteById('a'))).toBe(CONFLICT);
  });

  test('write skew', () => {
    const leave = (c, me) => c.findById('a').n + c.findById('b').n === 2 && c.updateById(me, { n: 0 });
    expect(race(onCall(), leave)).toBe(ifSerializable);
  });

  test('phantoms, in a scan, an index, a count and a missing collection', () => {
    expect(race(onCall(), claimAddress)).toBe(ifSerializable);
    const db = onCall();
    db.createIndex('c', 'email', 'email');
    expect(race(db, claimAddress)).toBe(ifSerializable);
    expect(race(onCall(), (c) => c.count() < 3 && c.insert({}))).toBe(ifSerializable);
    expect(race(scratchDatabase(), claimAddress)).toBe(ifSerializable);
  });

  test('a unique value has one owner', () => {
    const db = scratchDatabase();
    db.createIndex('c', 'email', 'email', true);
    expect(race(db, claimAddress)).toBe(CONFLICT);
    expect(race(db, (c, me) => c.insert({ email: [me], [me]: 1 }))).toBe('committed');
  });

  test('creating collections by writing to them is no conflict', () => {
    const db = scratchDatabase();
    expect(race(db, (c, me) => c.insert({ _id: me, [me]: 1 }))).toBe('committed');
    expect(race(db, (_, me, tx) => tx.insert(me, {}))).toBe('committed');
    expect(race(db, (_, __, tx) => tx.createCollection('d'))).toBe(CONFLICT);
    expect(reopened(db).collection('c').findAll()).toEqual([
      { _id: 'a', a: 1 },
      { _id: 'b', b: 1 },
    ]);
  });

  test('a drop and a write conflict in either order', () => {
    const drop = (_, __, tx) => tx.dropCollection('c');
    expect(race(onCall(), drop, (c) => c.insert({}))).toBe(CONFLICT);
    expect(race(onCall(), (c) => c.insert({}), drop)).toBe(CONFLICT);
  });

  test.each([
    ['an index', (db) => db.createIndex('c', 'n', 'n', true)],
    ['a text index', (db) => db.createTextIndex('c', 't', ['t'])],
    ['a schema', (db) => db.setSchema('c', { required: ['n'] })],
    ['a rename', (db) => db.renameCollection('c', 'd')],
  ])('%s conflicts with open writers, whenever they write, and not with readers', (_, change) => {
    const db = scratchDatabase();
    db.collection('c').insert({ n: 1 });
    const [early, late, reader] = [1, 2, 3].map(() => db.beginTransaction({ isolation }));
    early.insert('c', {});
    change(db);
    late.insert('c', {});
    expect(reader.findAll('c')).toHaveLength(1);
    expect([early, late, reader].map(outcomeOf)).toEqual([CONFLICT, CONFLICT, 'committed']);
  });

  test('1,000 overlapping transactions on different documents all commit', () => {
    const db = scratchDatabase();
    db.createIndex('c', 'n', 'n', true);
    db.createIndex('c', 'tags', 'tags');
    db.createTextIndex('c', 'text', ['text']);
    db.collection('c').insertMany(Array.from({ length: 500 }, (_, n) => ({ _id: `d${n}`, text: 'old words' })));
    const open = Array.from({ length: 1000 }, () => db.beginTransaction({ isolation }));
    open.forEach((tx, n) =>
      tx.collection('c').upsertById(`d${n}`, { n, tags: ['x'], text: 'new words', [`f${n}`]: n }),
    );
    for (const tx of open) tx.commit();
    const c = db.collection('c');
    expect([c.count(), c.count({ tags: 'x' }), c.search('new').length, db.verify().problems]).toEqual([
      1000,
      1000,
      1000,
      [],
    ]);
  });
});

test('a transaction reads its snapshot and its own writes everywhere', () => {
  const db = scratchDatabase();
  db.createIndex('c', 'n', 'n');
  db.createTextIndex('c', 't', ['t']);
  db.collection('c').insert({ _id: 'gone', n: 1, t: 'word' });
  const tx = db.beginTransaction();
  db.collection('c').insert({ _id: 'later', n: 1, t: 'word' });
  tx.insert('c', { _id: 'mine', n: 1, t: 'word' });
  tx.deleteById('c', 'gone');
  const c = tx.collection('c');
  expect([c.count(), c.find({ n: 1 })[0]._id, c.search('word').map(({ docId }) => docId)]).toEqual([
    1,
    'mine',
    ['mine'],
  ]);
  tx.commit();
  expect([db.collection('c').count(), db.verify().problems]).toEqual([2, []]);
  for (const call of [() => tx.commit(), () => c.findAll(), () => tx.insert('c', {}), () => tx.listCollections()]) {
    expect(thrownBy(call).code).toBe('TransactionClosed');
  }
  tx.rollback();
});

test('a call that throws leaves the transaction as it was', () => {
  const db = scratchDatabase();
  db.createTextIndex('c', 't', ['t']);
  db.runTransaction((tx) => {
    tx.insert('c', { _id: 'a', t: 'kept' });
    for (const name of ['c', 'new']) {
      expect(() => tx.collection(name).insertMany([{ t: 'lost' }, { t: NaN }])).toThrow(/finite/);
    }
    expect([tx.count('c'), tx.collection('c').search('lost'), tx.listCollections()]).toEqual([1, [], ['c']]);
  });
  expect([db.info().totalDocuments, db.listCollections(), db.verify().problems]).toEqual([1, ['c'], []]);
});

test('a transaction that renames a collection which was dropped meanwhile still reads it as it was', () => {
  const db = scratchDatabase();
  db.createIndex('a', 'tags', 'tags');
  const old = { _id: 'old', salary: 5, tags: [1, 2] };
  db.collection('a').insert(old);
  const tx = db.beginTransaction();
  tx.insert('a', { _id: 'own', height: 3 });
  db.dropCollection('a');
  tx.renameCollection('a', 'b');
  tx.insert('b', { _id: 'new', age: 1, size: 2 });
  expect(tx.findAll('b')).toEqual([{ _id: 'new', age: 1, size: 2 }, old, { _id: 'own', height: 3 }]);
  expect(tx.collection('b').count({ tags: { $gt: 0 } }, { hint: 'tags' })).toBe(1);
  expect(outcomeOf(tx)).toBe(CONFLICT);
});

test('collections change inside a transaction, and roll back with it', () => {
  const db = scratchDatabase();
  db.createIndex('a', 'n', 'n', true);
  db.collection('a').insert({ _id: 'old', n: 1 });
  const shuffle = (tx) => {
    tx.insert('a', { n: 2 });
    tx.renameCollection('a', 'b');
    expect(thrownBy(() => tx.insert('b', { n: 2 })).code).toBe('UniqueConstraintViolation');
    tx.insert('a', { n: 1 });
    tx.dropCollection('a');
    tx.createCollection('a');
    expect([tx.count('a'), tx.findAll('a'), tx.count('b')]).toEqual([0, [], 2]);
  };
  {
    using tx = db.beginTransaction();
    shuffle(tx);
  }
  expect(db.listCollections()).toEqual(['a']);
  db.runTransaction(shuffle);
  const counts = db.info().collections.map(({ name, documentCount, indexes }) => [name, documentCount, indexes.length]);
  expect([counts, db.verify().problems]).toEqual([
    [
      ['a', 0, 0],
      ['b', 2, 1],
    ],
    [],
  ]);
});

test('a shape that a rolled-back transaction met is stored by the commit that uses it', () => {
  const db = scratchDatabase();
  db.createCollection('c');
  const [loser, winner] = [db.beginTransaction(), db.beginTransaction()];
  loser.insert('c', { first: 1, inner: { x: 1 } });
  winner.insert('c', { _id: 'a', inner: { x: 2 } });
  loser.rollback();
  winner.commit();
  expect(reopened(db).collection('c').findAll()).toEqual([{ _id: 'a', inner: { x: 2 } }]);
});

test('runTransaction retries a conflict as often as it is told, and nothing else', () => {
  const db = scratchDatabase();
  const c = db.collection('c');
  c.insert({ _id: 'a', n: 0 });
  db.setTransactionConfig({ maxRetries: 2, retryBackoffBaseMs: 0 });
  expect(thrownBy(() => db.setTransactionConfig({ maxRetries: -1 })).code).toBe('InvalidArgument');
  expect(db.getTransactionConfig()).toEqual({ maxRetries: 2, retryBackoffBaseMs: 0, maxRetryBackoffMs: 1000 });
  let runs = 0;
  const beatenTimes = (times) => (tx) => {
    if (++runs <= times) c.increment('a', 'n', 1);
    return tx.collection('c').increment('a', 'n', 10);
  };
  expect([db.runTransaction(beatenTimes(2)), runs]).toEqual([12, 3]);
  expect([thrownBy(() => db.runTransaction(beatenTimes(99))).code, runs]).toEqual([CONFLICT, 6]);
  expect([thrownBy(() => db.runTransaction((tx) => tx.deleteById('c', `${++runs}`))).code, runs]).toEqual([
    'DocumentNotFound',
    7,
  ]);
});

test('runTransaction refuses a promise and stores nothing', async () => {
  const db = scratchDatabase();
  const callback = async (tx) => {
    tx.insert('c', {});
    await delay(1);
    tx.insert('c', {});
  };
  expect(thrownBy(() => db.runTransaction(callback)).message).toContain('runTransactionAsync');
  await delay(10);
  expect(db.listCollections()).toEqual([]);
});

test('an async transaction that throws stores nothing, and keeps what others wrote meanwhile', async () => {
  const db = scratchDatabase();
  const failing = db.runTransactionAsync(async (tx) => {
    tx.insert('c', { _id: 'a' });
    await delay(1);
    tx.insert('c', { _id: 'b' });
    throw new Error('no');
  });
  db.collection('c').insert({ _id: 'other' });
  await expect(failing).rejects.toThrow('no');
  expect(db.collection('c').findAll()).toEqual([{ _id: 'other' }]);
});

test('100 async transactions on one document all finish, and each is heard once', async () => {
  const db = scratchDatabase({ durability: 'fsync' });
  db.collection('c').insert({ _id: 'a', n: 0 });
  const heard = [];
  db.collection('c').watch(undefined, ({ document }) => heard.push(document.n));
  const add = async (tx) => {
    const { n } = tx.findById('c', 'a');
    await delay(0);
    tx.updateById('c', 'a', { n: n + 1 });
  };
  await Promise.all(Array.from({ length: 100 }, () => db.runTransactionAsync(add)));
  expect(heard).toEqual(Array.from({ length: 100 }, (_, i) => i + 1));
});

test('async retries keep their turns in a line that lasts far longer than the longest backoff', async () => {
  const db = scratchDatabase();
  db.collection('c').insert({ _id: 'a', n: 0 });
  db.setTransactionConfig({ retryBackoffBaseMs: 1, maxRetryBackoffMs: 2 });
  const add = async (tx) => {
    const { n } = tx.findById('c', 'a');
    await delay(8);
    tx.updateById('c', 'a', { n: n + 1 });
  };
  await Promise.all(Array.from({ length: 30 }, () => db.runTransactionAsync(add)));
  expect(db.collection('c').findById('a').n).toBe(30);
});

test('closing rolls back, and an async transaction that it cuts short rejects', async () => {
  const db = scratchDatabase();
  const cutShort = db.runTransactionAsync(async (tx) => void tx.insert('c', {}));
  expect(reopened(db).listCollections()).toEqual([]);
  await expect(cutShort).rejects.toMatchObject({ code: 'TransactionClosed' });
  expect(thrownBy(() => db.collection('c').count()).code).toBe('Closed');
});

test('a drop that fails leaves open and later writers with one numbering of shapes', () => {
  const db = scratchDatabase();
  const c = db.collection('c');
  c.insert({ _id: 'a' });
  const [writer, dropper] = [db.beginTransaction(), db.beginTransaction()];
  dropper.dropCollection('c');
  c.deleteById('a');
  writer.insert('c', { _id: 'b', first: 1 });
  expect(outcomeOf(dropper)).toBe(CONFLICT);
  c.insert({ _id: 'c', other: 2 });
  writer.commit();
  expect(reopened(db).collection('c').findAll()).toEqual([
    { _id: 'b', first: 1 },
    { _id: 'c', other: 2 },
  ]);
});
