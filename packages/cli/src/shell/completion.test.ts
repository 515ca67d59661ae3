import { expect, test } from 'vitest';
import { scratchDatabase } from '../../../../tests/support/database.js';
import { complete } from './completion.js';

test.each([
  ['db.co', [['collection'], 'co']],
  ['db.collection("u', [['users"'], 'u']],
  [
    'table(db.collection("users").findO',
    [['findOne', 'findOneAndDelete', 'findOneAndReplace', 'findOneAndUpdate'], 'findO'],
  ],
  ['users.query().filter(where`a is ")"`).limit(f(1)).so', [['sortBy'], 'so']],
  ['users.aggregate().groupBy("a").av', [['avg'], 'av']],
  ['users.sc', [[], 'sc']],
  ['users.deleteMany({}).to', undefined],
  ['users.query().execute().ma', undefined],
  ['Math.ma', undefined],
])('%s completes to %j, and runs nothing', (line, completion) => {
  const db = scratchDatabase();
  const users = db.collection('users');
  users.insert({});
  db.createCollection('u\x1b[2J');
  expect(complete(db, line, (name) => ({ db, users, Math })[name])).toEqual(completion);
  expect(users.count()).toBe(1);
});
