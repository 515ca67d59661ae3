// `$exists` by an index, which a handle may use only while it knows that no document has a true null.
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Database } from '../../packages/doc/src/index.js';
import { scratchDatabase } from '../support/database.js';
import { scratchDirectory } from '../support/scratch.js';
import { fill, idsOf } from './collections.js';

const sparse = Array.from({ length: 2000 }, (_, n) => ({ _id: `k${n}`, ...(n % 500 === 499 && { gone: n }) }));
const present = { gone: { $exists: true } };
const readsOf = (query) => query.explain({ analyze: true }).documentsRead;

test('the few documents that have a field are found without the rest', () => {
  const db = scratchDatabase();
  expect(readsOf(fill(db, 'whole', sparse, ['gone']).query(present))).toBe(4);
  const first = fill(db, 'limited', sparse, ['gone']).query(present).sortBy('gone').limit(2);
  expect([readsOf(first), readsOf(first), readsOf(first)].at(-1)).toBe(2);
});

test('a null is found whoever wrote it, and however old the snapshot is', () => {
  const path = scratchDirectory();
  const open = (options) => {
    const db = Database.open(path, { durability: 'write', ...options });
    onTestFinished(() => db.close());
    return db;
  };
  const [db, peer, follower] = [open({ shared: true }), open({ shared: true }), open({ readOnly: true })];
  fill(db, 'c', sparse, ['gone']);
  const counts = () => [db, follower].map((handle) => handle.collection('c').count(present));
  expect(counts()).toEqual([4, 4]);
  peer.collection('c').updateById('k0', { gone: null });
  expect(counts()).toEqual([5, 5]);
  for (const handle of [db, peer, follower]) handle.close();

  const alone = open();
  const old = alone.beginTransaction();
  alone.collection('c').deleteById('k0');
  expect([alone.collection('c').count(present), old.count('c', present)]).toEqual([4, 5]);
});

test('a serializable transaction conflicts with a field that becomes null', () => {
  const db = scratchDatabase();
  const collection = fill(db, 'c', sparse, ['gone']);
  collection.count(present);
  const tx = db.beginTransaction({ isolation: 'serializable' });
  tx.insert('c', { seen: tx.count('c', present) });
  collection.updateById('k0', { gone: null });
  expect(() => tx.commit()).toThrow('Another commit changed');
});

test('any history gives the answers of a scan', () => {
  const db = scratchDatabase();
  const value = fc.constantFrom(undefined, undefined, 1, 2, { x: 1 }, { y: null }, { x: null }, null, []);
  const step = fc.tuple(fc.nat(7), value, fc.constantFrom('a', 'a.x'), fc.constantFrom(1, Infinity));
  const indexes = fc.subarray(['a', 'a.x', 'b,a', ['b', { filter: { a: { $exists: true } } }]], { minLength: 1 });
  const property = fc.property(indexes, fc.array(step, { minLength: 8 }), (declared, steps) => {
    const documents = Array.from({ length: 8 }, (_, n) => ({ _id: `k${n}` }));
    const [plain, indexed] = [fill(db, 'plain', documents), fill(db, 'indexed', documents, declared)];
    for (const [n, a, path, limit] of steps) {
      for (const each of [plain, indexed]) each.replaceById(`k${n}`, { a });
      for (const condition of [{ $exists: true }, { $exists: false }, { $type: 'null' }]) {
        const [found, expected] = [indexed, plain].map((each) => each.query({ [path]: condition }).limit(limit));
        expect(idsOf(found.execute())).toEqual(idsOf(expected.execute()));
      }
      expect(indexed.distinct(path)).toEqual(plain.distinct(path));
    }
    for (const name of ['plain', 'indexed']) db.dropCollection(name);
  });
  fc.assert(property, { numRuns: 25 });
});

test('a null is found by a transaction that first meets its index after that was dropped', () => {
  const db = scratchDatabase();
  const collection = fill(db, 'c', sparse, ['gone']);
  const before = db.beginTransaction();
  collection.updateById('k0', { gone: null });
  const after = db.beginTransaction();
  db.dropIndex('c', 'gone');
  expect([before.count('c', present), after.count('c', present)]).toEqual([4, 5]);
});

test('the distinct elements of arrays take no documents for those that have none, until one holds null', () => {
  const reports = [];
  const db = scratchDatabase({ onSlowQuery: ({ plan }) => reports.push(plan), slowQueryMs: 0 });
  const documents = Array.from({ length: 900 }, (_, n) => ({ tags: [[], ['a', 'b'], undefined][n % 3] }));
  const photos = fill(db, 'photos', documents, ['tags']);
  for (let call = 0; call < 6; call++) expect(photos.distinct('tags')).toEqual(['a', 'b']);
  expect(reports.slice(-2).map(({ documentsRead }) => documentsRead)).toEqual([0, 0]);
  expect(photos.count({ $or: [{ tags: { $type: 'null' } }, { tags: { $exists: true } }] })).toBe(600);
  photos.insert({ tags: ['a', null] });
  expect(photos.distinct('tags')).toEqual([null, 'a', 'b']);
});
