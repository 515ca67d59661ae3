// It is copied to a test file for each environment.
const { writeFileSync } = require('node:fs');
const { Database, VarveError } = require('varvedb');
const exercise = require('./exercise.cjs');

const environment = typeof document === 'undefined' ? 'node' : 'jsdom';

test('the exercise runs', async () => {
  // abstract-level needs TextEncoder, which jsdom hides.
  const level = environment === 'node' ? require('varvedb/level') : undefined;
  const found = await exercise(require('varvedb'), require('varvedb/kv'), require('varvedb/fts'), level);
  writeFileSync(`${process.env.EXERCISE_FOLDER}/${environment}.json`, JSON.stringify(found));
}, 100_000);

test("results and errors belong to the test's own realm", () => {
  const db = Database.open(`${process.env.EXERCISE_FOLDER}/${environment}.db`);
  const stored = { _id: 'a', at: new Date(7), list: [{ n: 1 }] };
  db.collection('notes').insert(stored);
  expect(db.collection('notes').findAll()).toStrictEqual([stored]);
  expect(() => db.collection('notes').insert(stored)).toThrow(VarveError);
  db.close();
});
