import { expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';

const ignoreCase = true;

function logins({ isIndexed = false } = {}) {
  const db = scratchDatabase();
  if (isIndexed) db.createIndex('logins', 'name', 'name', { unique: true, ignoreCase });
  db.collection('logins').insertMany([
    { _id: 'a', name: 'ann', tags: ['Red', 'Blue'] },
    { _id: 'b', name: 'Bo', tags: [] },
  ]);
  return db.collection('logins');
}

test.each([false, true])('writes match and sort whatever the case (indexed: %s)', (isIndexed) => {
  const users = logins({ isIndexed });
  expect(users.updateOne({ name: 'ANN' }, { n: 1 })).toBe(false);
  expect(users.upsert({ name: 'ANN' }, { n: 1 }, { ignoreCase })).toEqual({ id: 'a', inserted: false });
  expect(users.updateMany({ tags: 'BLUE' }, { 'tags.$': 'Green' }, { ignoreCase })).toBe(1);
  expect(users.findOneAndUpdate({}, { n: 2 }, { ignoreCase, sort: { name: 1 } })).toMatchObject({
    tags: ['Red', 'Green'],
  });
  expect(users.replaceOne({ _id: 'B' }, { name: 'Bob' }, { ignoreCase })).toBe(true);
  const { id } = users.upsert({ name: 'Cy' }, { n: 1 }, { ignoreCase });
  expect(users.findById(id).name).toBe('Cy');
  expect(users.bulkWrite([{ deleteOne: { filter: { name: 'CY' }, ignoreCase } }]).deletedCount).toBe(1);
  expect(users.bulkWrite().deleteMany({ name: 'BOB' }, { ignoreCase }).execute().deletedCount).toBe(1);
  expect(users.distinct('name')).toEqual(['ann']);
});

test('$ and $elemMatch in a projection follow ignoreCase, in find and in find-and-modify', () => {
  const users = logins();
  const blue = { _id: 'a', tags: ['Blue'] };
  const options = { ignoreCase, projection: { 'tags.$': 1 } };
  expect(users.findOne({ tags: 'BLUE' }, options)).toEqual(blue);
  expect(users.findOne({}, { ignoreCase, projection: { tags: { $elemMatch: { $eq: 'BLUE' } } } })).toEqual(blue);
  const after = { ...options, returnDocument: 'after' };
  expect(thrownBy(() => users.findOneAndUpdate({ tags: 'BLUE' }, { n: 1 }, after)).code).toBe('InvalidQuery');
  expect(users.findOneAndUpdate({ tags: 'BLUE' }, { 'tags.$': 'Green' }, options)).toEqual(blue);
});

test("a query's switches take a flag", () => {
  const ann = logins().query({ name: 'ANN' });
  expect([ann.ignoreCase(false).count(), ann.ignoreCase(true).count()]).toEqual([0, 1]);
  expect(thrownBy(() => ann.ignoreCase().ignoreCase(false)).code).toBe('InvalidQuery');
  expect(thrownBy(() => ann.unordered('no')).code).toBe('InvalidArgument');
});

test.each([
  [{ $addToSet: { tags: { $each: ['RED', 'Tan', 'TAN'] } } }, ['Red', 'Blue', 'Tan']],
  [{ $pull: { tags: 'RED' } }, ['Blue']],
  [{ $pull: { tags: { $lt: 'c' } } }, ['Red']],
  [{ $pullAll: { tags: ['blue', 'tan'] } }, ['Red']],
  [{ $push: { tags: { $each: ['green'], $sort: 1 } } }, ['Blue', 'green', 'Red']],
  [{ $max: { 'tags.0': 'green' } }, ['Red', 'Blue']],
  [{ 'tags.$[tag]': 'Tan' }, ['Red', 'Tan'], [{ tag: 'BLUE' }]],
  [[{ $set: { tags: { $setDifference: ['$tags', ['red']] } } }], ['Blue']],
])('%j compares whatever the case', (update, tags, arrayFilters) => {
  const options = { ignoreCase, arrayFilters, returnDocument: 'after' };
  expect(logins().findOneAndUpdate({ name: 'ANN' }, update, options).tags).toEqual(tags);
});

test.each([false, true])('count, distinct and $expr ignore case (indexed: %s)', (isIndexed) => {
  const users = logins({ isIndexed });
  users.insert({ _id: 'c', name: 'cy', tags: ['red', 'amber'] });
  expect(users.count({ name: 'BO' }, { ignoreCase })).toBe(1);
  expect(users.distinct('tags', { name: { $ne: 'BO' } }, { ignoreCase })).toEqual(['amber', 'Blue', 'Red']);
  const named = users.query({ $expr: { $eq: ['$name', 'BO'] } });
  expect([named.count(), named.ignoreCase().count()]).toEqual([0, 1]);
});
