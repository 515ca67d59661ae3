// Each kind of work on the shop that uses no new feature. `n` tells its runs apart, so that any can follow any.
import { range, user } from './shop.js';

const users = (db) => db.collection('users');
const newUsers = (n, count) => range(n * 100_000, n * 100_000 + count).map(user);

/** Both versions can do these. */
export const COMMON_WORK = {
  'an insert': (db, n) => users(db).insert(user(n * 100_000)),
  'inserts with generated ids': (db, n) => db.collection('events').insertMany(range(0, 30).map((i) => ({ n, i }))),
  'a batch': (db, n) => users(db).insertMany(newUsers(n, 150)),
  'values of each type': (db, n) =>
    db
      .collection('values')
      .insertMany(
        [null, -0.5, 2 ** 53 - 1, 'é'.repeat(40_000), new Date(-1), Buffer.of(n), Uint8Array.of(1), [[{}]]].map(
          (value, i) => ({ _id: `v${n}.${i}`, [`name ${n}`]: value, tags: value }),
        ),
      ),
  'updates by a filter': (db, n) =>
    users(db).updateMany(
      { age: { $lt: 30 } },
      { $inc: { age: 1 }, $addToSet: { tags: `t${n}` }, $set: { bio: 'silt' } },
    ),
  'an upsert and a replacement'(db, n) {
    users(db).upsertById('pat', { $set: { age: n } });
    users(db).replaceById('pat', { age: 31, bio: `winter lakes ${n}`, address: [{ city: 'Oslo' }] });
    users(db).increment('pat', 'visits', 1);
  },
  'deletes by a filter': (db, n) => users(db).deleteMany({ age: 18 + (n % 50) }),
  'a transaction': (db, n) =>
    db.runTransaction((tx) => {
      tx.insert('users', user(n * 100_000));
      tx.collection('notes').deleteMany({ age: n % 20 });
      tx.createCollection(`made ${n}`);
    }),
  'an async transaction': (db, n) => db.runTransactionAsync(async (tx) => tx.insert('users', user(n * 100_000))),
  'a new index': (db, n) => db.createCompoundIndex('users', `by_joined ${n}`, ['joined', 'tags']),
  'a dropped index'(db, n) {
    db.createIndex('users', `brief ${n}`, 'bio');
    db.dropIndex('users', `brief ${n}`);
  },
  'a schema': (db, n) => db.setSchema('notes', { properties: { age: { type: 'number', minimum: -n } } }),
  'a rename and a drop'(db, n) {
    for (const name of ['kept', 'dropped']) db.collection(name).insert({ _id: 'a', n });
    db.renameCollection('kept', `renamed ${n}`);
    db.dropCollection('dropped');
  },
  'a checkpoint': (db) => db.checkpoint(),
  'a garbage collection': (db) => db.garbageCollect(),
};

/** The release lacks these calls, or takes another way for them. */
export const LATER_WORK = {
  'a batch larger than a memtable': (db, n) =>
    users(db).insertMany(newUsers(n, 9000).map((one) => ({ ...one, padding: one.email.repeat(100) }))),
  'emptying a large collection'(db, n) {
    users(db).insertMany(newUsers(n, 5000));
    users(db).deleteMany({});
    users(db).insert(user(7));
  },
  'indexes over many documents'(db, n) {
    db.collection('many').insertMany(newUsers(n, 12_000));
    db.createIndex('many', 'by_email', 'email', true);
    db.createCompoundIndex('many', 'by_tag_age', ['tags', 'age']);
  },
  'updates of elements and by a pipeline'(db) {
    users(db).updateMany({ tags: 'red' }, { $set: { 'tags.$': 'blue' } });
    users(db).updateMany({ age: { $gt: 60 } }, [{ $set: { age: { $subtract: ['$age', 25] }, bio: 'running' } }]);
  },
  'find and modify'(db) {
    users(db).findOneAndUpdate({ tags: 'blue' }, { $pullAll: { tags: ['blue'] } }, { sort: { age: -1 } });
    users(db).findOneAndDelete({ 'address.city': 'Oslo' });
  },
  'a bulk write': (db, n) =>
    users(db).bulkWrite([{ insertOne: { document: user(n * 100_000) } }, { deleteMany: { filter: { tags: 'red' } } }]),
  'a number as a name in an indexed path'(db) {
    db.createIndex('notes', 'by_first', 'list.0');
    db.collection('notes').insert({ list: [{ 0: 'hidden' }] });
  },
  'a rebuilt index': (db) => db.rebuildIndex('users', 'by_age'),
  async 'indexes built beside writes'(db, n) {
    const build = db.createIndexAsync('users', 'by_joined', 'joined');
    users(db).insertMany(newUsers(n, 50));
    await build;
    await db.rebuildIndexAsync('users', 'by_email');
  },
  async 'upkeep that does not block'(db) {
    users(db).deleteMany({ tags: 'red' });
    await db.checkpointAsync();
    await db.garbageCollectAsync();
  },
};
