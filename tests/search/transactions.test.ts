import { expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';

function withIndex(options, directory) {
  const db = scratchDatabase(options, directory);
  db.createTextIndex('posts', 'text', ['body']);
  return { db, posts: db.collection('posts') };
}

const ids = (hits) => hits.map(({ docId }) => docId).sort();
const many = (count) => Array.from({ length: count }, (_, i) => ({ _id: `d${i}`, body: `common w${i} v${i % 7}` }));

test.each(['snapshot', 'serializable'])('1,000 overlapping %s transactions all commit', (isolation) => {
  const { db, posts } = withIndex();
  posts.insertMany(many(3000));
  const open = Array.from({ length: 1000 }, (_, i) => {
    const tx = db.beginTransaction({ isolation });
    if (i % 3 === 0) tx.insert('posts', { body: 'common fresh' });
    else if (i % 3 === 1) tx.updateById('posts', `d${i}`, { body: 'common fresh' });
    else tx.deleteById('posts', `d${i}`);
    return tx;
  });
  for (const tx of open) tx.commit();
  expect(posts.search('fresh')).toHaveLength(667);
  expect(posts.search('common')).toHaveLength(3001);
  expect(db.verify().problems).toEqual([]);
});

test('a serializable search conflicts with a commit that changes its answer', () => {
  const { db, posts } = withIndex();
  posts.insert({ _id: 'a', body: 'plain' });
  const [checked, unchecked] = ['serializable', 'snapshot'].map((isolation) => {
    const tx = db.beginTransaction({ isolation });
    expect(tx.collection('posts').search('phantom')).toEqual([]);
    tx.insert('log', { isolation });
    return tx;
  });
  posts.updateById('a', { body: 'phantom' });
  expect(thrownBy(() => checked.commit()).code).toBe('TransactionConflict');
  unchecked.commit();
});

test('a call that throws leaves no text behind', () => {
  const { db, posts } = withIndex();
  db.runTransaction((tx) => {
    const inside = tx.collection('posts');
    inside.insert({ _id: 'a', body: 'kept', n: 1 });
    inside.insert({ _id: 'b', body: 'kept', n: 'text' });
    expect(ids(inside.search('kept'))).toEqual(['a', 'b']);
    thrownBy(() => inside.insertMany([{ body: 'lost' }, { _id: 'a' }]));
    thrownBy(() => inside.updateMany({}, { body: 'lost', $inc: { n: 1 } }));
    expect([ids(inside.search('kept')), inside.search('lost')]).toEqual([['a', 'b'], []]);
  });
  expect([ids(posts.search('kept')), posts.search('lost')]).toEqual([['a', 'b'], []]);
  expect(db.verify().problems).toEqual([]);
});

test('shared writers and a follower see each other’s text', () => {
  const directory = scratchDirectory();
  const [a, b] = [0, 1].map(() => withIndex({ shared: true }, directory).posts);
  const follower = scratchDatabase({ readOnly: true }, directory).collection('posts');
  const expectEverywhere = (query, found) => {
    for (const posts of [a, b, follower]) expect(ids(posts.search(query))).toEqual(found);
  };
  a.insert({ _id: 'a', body: 'one' });
  expectEverywhere('one', ['a']);
  b.insert({ _id: 'b', body: 'one' });
  expectEverywhere('one', ['a', 'b']);
  b.updateById('a', { body: 'two' });
  expectEverywhere('one', ['b']);
  a.insertMany(many(3000));
  b.deleteById('b');
  expectEverywhere('one two w7', ['a', 'd7']);
});

test('deletes give their space back', () => {
  const { db, posts } = withIndex();
  posts.insertMany(many(9000));
  db.garbageCollect();
  const { fileSize } = db.info();
  posts.deleteMany({});
  expect(db.garbageCollect().bytesFreed).toBeGreaterThan(200_000);
  expect(db.info().fileSize).toBeLessThan(fileSize - 200_000);
  expect(db.verify().problems).toEqual([]);
});

test('a build over existing documents reports progress, and serves a broad indexed filter', () => {
  const db = scratchDatabase();
  const posts = db.collection('posts');
  posts.insertMany(many(9000));
  const progress = [];
  db.createTextIndex('posts', 'text', ['body'], { onProgress: ({ done }) => progress.push(done) });
  expect(progress.length).toBeGreaterThan(1);
  expect(progress.at(-1)).toBe(9000);
  expect(ids(posts.search('w10 w8999', { filter: { _id: { $gte: 'd2' } } }))).toEqual(['d8999']);
  expect(db.verify().problems).toEqual([]);
});
