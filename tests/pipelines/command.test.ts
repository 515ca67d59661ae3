import { expect, test } from 'vitest';
import { databaseWith, onTerminal, rows, stored, varvedb } from '../command/support.js';

const BY_CITY = '{$sortByCount: "$city"}';

test.each([
  [['[{"$match": {"age": {"$gt": 25}}}, {"$count": "n"}]'], [{ n: 2 }]],
  [['{$match: {city: /^[LO]/}}', BY_CITY, '--skip', '1', '-n', '1'], [{ _id: 'Lima', count: 1 }]],
  [['{$match: {$expr: {$lt: ["$age", "$$most"]}}}', '{$project: {_id: 1}}', '--let', '{most: 25}'], [{ _id: 'bob' }]],
  [[BY_CITY, '--analyze'], [expect.objectContaining({ fields: ['city'], documentsRead: 3, returned: 2 })]],
])('aggregate %j', async (words, expected) => {
  expect(await rows('aggregate', databaseWith(), 'users', ...words)).toEqual(expected);
});

test('aggregate explains each stage on a line of its own', async () => {
  const { stdout } = await onTerminal(80, 'aggregate', databaseWith(), 'users', BY_CITY, '-n', '5', '--explain');
  expect(stdout).toMatch(/\$sort +limit: 5/);
});

test.each([
  ['age > 25', 'as JSON'],
  ['{$out: "copy"}', '$out is not a known stage'],
])('aggregate refuses %s', async (text, words) => {
  const { status, stderr } = await varvedb('aggregate', databaseWith(), 'users', text);
  expect([status > 0, stderr]).toEqual([true, expect.stringContaining(words)]);
});

test('update takes a pipeline', async () => {
  const path = databaseWith();
  await rows('update', path, 'users', '--all', '[{$set: {age: {$add: ["$age", 1]}}}]');
  expect(stored(path).map(({ age }) => age)).toEqual([32, 25, 46]);
});
