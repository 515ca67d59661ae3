import { expect, it } from 'vitest';
import { scratchDatabase } from '../../../../tests/support/database.js';

function twoHandles() {
  const first = scratchDatabase({ shared: true });
  return [first, scratchDatabase({ shared: true }, first.info().path)];
}

it('lets transactions of two shared handles create different collections, or the same one, again and again', () => {
  const handles = twoHandles();
  for (let round = 0; round < 3; round++) {
    const transactions = handles.map((db, n) => {
      const tx = db.beginTransaction();
      tx.insert(`own${n}`, { _id: 'a', [`field${n}`]: round });
      tx.insert('common', { _id: `from${n}` });
      return tx;
    });
    handles[0].createIndex(`indexed${round}`, 'a', 'a');
    for (const tx of transactions) tx.commit();
    for (const db of handles) {
      expect(db.collection('own1').findAll()).toEqual([{ _id: 'a', field1: round }]);
      expect([db.collection('common').count(), db.verify().problems]).toEqual([2, []]);
    }
    for (const name of ['own0', 'own1', 'common']) handles[round % 2].dropCollection(name);
  }
});

it('forgets the collections and indexes that another handle has dropped', () => {
  const [writer, reader] = twoHandles();
  writer.collection('kept').insert({ _id: 'a', n: 1 });
  for (let n = 0; n < 300; n++) {
    writer.createIndex(`scratch${n}`, 'n', 'n');
    expect(reader.collection(`scratch${n}`).count()).toBe(0);
    writer.dropCollection(`scratch${n}`);
  }
  const { codecs, indexes, recent } = reader.connection.catalog;
  expect(Math.max(codecs.size, indexes.size, recent.size)).toBeLessThan(150);
  expect(reader.collection('kept').findAll()).toEqual([{ _id: 'a', n: 1 }]);
});

it('shows onError the catalog of the commit that it follows', () => {
  let found, tx;
  const db = scratchDatabase({
    onError() {
      found = db.collection('c').find({ n: 1 });
      tx = db.beginTransaction();
      tx.collection('c').count();
    },
  });
  const failInBackground = () => db.connection.engine.directory.health.note(new Error('a flush failed'));
  db.createIndex('c', 'by_n', 'n');
  db.collection('c').insert({ _id: 'a', n: 1 });
  failInBackground();
  db.dropIndex('c', 'by_n');
  expect.soft(found).toEqual([{ _id: 'a', n: 1 }]);

  db.collection('c').count();
  failInBackground();
  db.dropCollection('c');
  tx.insert('c', { _id: 'b' });
  tx.commit();
  expect([db.collection('c').findAll(), db.verify().problems]).toEqual([[{ _id: 'b' }], []]);
});
