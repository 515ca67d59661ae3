// A read that puts several queries to the planner judges expiry by one reading of the clock.
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { fill, idsOf } from './collections.js';

const START_MS = Date.UTC(2030, 0);
const documents = Array.from({ length: 600 }, (_, n) => ({
  _id: `k${1000 + n}`,
  kind: n % 2,
  n,
  ends: new Date(START_MS + 1),
}));
const join = (foreignField, pipeline) => [
  { $limit: 3 },
  { $lookup: { from: 'c', localField: foreignField, foreignField, pipeline, as: 'found' } },
];

test.each([
  ['a facet', (c) => c.aggregate([{ $facet: { page: [{ $limit: 2 }], total: [{ $count: 'n' }] } }]).execute()],
  ['a group', (c) => c.aggregate([{ $group: { _id: '$kind', top: { $max: '$n' }, size: { $sum: 1 } } }]).execute()],
  ['a join by ids', (c) => c.aggregate(join('_id', [])).execute()],
  ['a join by an index', (c) => c.aggregate(join('kind', [{ $count: 'n' }])).execute()],
  ['a union', (c) => c.aggregate([{ $unionWith: 'c' }, { $count: 'n' }]).execute()],
  ['a sort with long runs', (c) => idsOf(c.query().hint('kind').sortBy('kind').sortBy('n', 'desc').limit(3).execute())],
  ['distinct', (c) => c.distinct('kind', { n: { $mod: [599, 0] } })],
])('%s sees documents that expire while it runs', (_, read) => {
  const clock = vi.spyOn(Date, 'now').mockReturnValue(START_MS);
  onTestFinished(() => clock.mockRestore());
  const collection = fill(scratchDatabase(), 'c', documents, ['kind', 'kind,n', ['ends', { expireAfterSeconds: 0 }]]);
  const expected = read(collection);
  clock.mockReturnValue(START_MS + 1).mockReturnValueOnce(START_MS);
  expect(read(collection)).toEqual(expected);
  expect(collection.count()).toBe(0);
});
