// Times the studio's calls on a million orders: `node tests/studio/million.js DB`. It fills DB if nothing is there.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { Database } from 'varvedb';
import { addIndexes, orders } from './sample.js';
import { serve } from './stage.js';

const COUNT = 1_000_000;
const BATCH = 5000;
const [path] = process.argv.slice(2);

if (!existsSync(path)) {
  const db = Database.open(path, { durability: 'write' });
  addIndexes(db);
  for (let from = 0; from < COUNT; from += BATCH) db.collection('orders').insertMany(orders(from, BATCH));
  db.checkpoint();
  db.close();
}

const studio = await serve(path);
const { origin, search } = new URL(studio.url);
const page = (skip, selection) => ['rows', { skip, limit: 50, ...selection }];
const CALLS = {
  'the first page, with the start of its thread': page(0),
  'the next page': page(50),
  'the last page': page(COUNT - 50),
  'a page in the middle': page(COUNT / 2),
  'a filter and a sort by an index': page(0, { filter: 'city is "Oslo"', sort: 'total', descending: true }),
  'its count': ['count', { filter: 'city is "Oslo"' }],
  'a count without an index': ['count', { filter: 'status is "open"' }],
  'a sort without an index': page(0, { sort: 'placed' }),
  'its next page': page(50, { sort: 'placed' }),
  'its last page': page(COUNT - 50, { sort: 'placed' }),
  'a search': page(0, { search: 'glass gifts', index: 'by_note' }),
  'the field sample': ['fields', {}],
  'an export as JSON Lines': ['export', { format: 'jsonl' }],
};

for (const [title, [name, request]] of Object.entries(CALLS)) {
  const startMs = performance.now();
  const response = await fetch(`${origin}/api/${name}${search}`, {
    method: 'POST',
    headers: { origin, 'content-type': 'application/json' },
    body: JSON.stringify({ collection: 'orders', ...request }),
  });
  assert.equal(response.status, 200);
  await response.body.pipeTo(new WritableStream());
  console.log(`${String(Math.round(performance.now() - startMs)).padStart(6)} ms  ${title}`);
}
await studio.stop();
