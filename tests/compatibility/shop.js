// A small database that uses all that the release has, and what both versions must say about it.
import { deepStrictEqual } from 'node:assert';
import { expect } from 'vitest';
import { newPath, within } from './versions.js';

const WORDS = ['lake', 'lakes', 'running', 'Café', 'silt', 'the', 'winter', 'e-mail', '東京', 'iPhone15', "dog's"];
const SEARCHES = ['lake', 'run winter', 'cafe', '"silt the"', 'win*', '東京', 'mail'];
const FILTERS = [
  { age: { $gte: 30, $lt: 40 } },
  { email: 'user7@example.com' },
  { 'address.city': 'Oslo', age: { $gt: 25 } },
  { tags: 'blue' },
  { joined: { $lt: new Date(50_000) } },
];

export const range = (start, end) => Array.from({ length: end - start }, (_, i) => start + i);

export const user = (n) => ({
  _id: `u${n}`,
  email: `user${n}@example.com`,
  age: 18 + ((n * 7) % 50),
  address: { city: ['Oslo', 'Lima', 'Zürich', null][n % 4] },
  tags: ['red', 'green', 'blue'].slice(n % 4),
  joined: new Date(n * 1000),
  bio: range(0, 1 + (n % 6))
    .map((i) => WORDS[(n + i * 3) % WORDS.length])
    .join(' '),
});

/** Gives its path. Only the release makes a text index that the release can read. */
export function makeShop(version, { hasText }) {
  const path = newPath();
  within(version.open(path), (db) => {
    db.collection('users').insertMany(range(0, 200).map(user));
    db.createIndex('users', 'by_age', 'age');
    db.createIndex('users', 'by_email', 'email', true);
    db.createIndex('users', 'by_tag', 'tags');
    db.createCompoundIndex('users', 'by_city_age', ['address.city', 'age']);
    db.setSchema('users', { required: ['age'], properties: { age: { type: 'integer' } } });
    if (hasText) db.createTextIndex('users', 'words', ['bio'], { language: 'english' });
    db.checkpoint();
    db.collection('notes').insertMany(range(0, 20).map((n) => ({ _id: `n${n}`, age: n, list: [n, n + 1] })));
  });
  return path;
}

/** All that a database holds, read in the ways that both versions have. */
export function contentsOf(db) {
  expect(db.verify()).toEqual({ ok: true, problems: [] });
  return db.listCollections().map((name) => {
    const collection = db.collection(name);
    const indexes = db.listIndexes(name);
    const scoresOf = (query, index) =>
      collection.search(query, { index, scoring: 'bm25' }).map(({ docId, score }) => [docId, score.toFixed(9)]);
    return {
      name,
      indexes: indexes.toSorted((a, b) => a.name.localeCompare(b.name)),
      schema: db.getSchema(name),
      count: collection.count(),
      envelopes: collection.query().envelopes(),
      matches: FILTERS.map((filter) => collection.find(filter).map(({ _id }) => _id)),
      hits: indexes
        .filter(({ type }) => type === 'text')
        .map((index) => SEARCHES.map((query) => scoresOf(query, index.name).sort())),
    };
  });
}

export function expectContents(version, path, expected, options) {
  deepStrictEqual(within(version.open(path, options), contentsOf), expected);
}
