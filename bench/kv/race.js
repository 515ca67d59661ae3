// One run of every workload on one engine: node bench/kv/race.js DIRECTORY ENTRIES ENGINE
//
// A module in engines/ exports `open(directory, cacheBytes)`. Its commits survive a killed process but are not synced
// one by one, and what it reads is the caller's to keep. It returns:
//   write(entries, ascending)   commits these entry numbers as one batch
//   get(key)                    the value or undefined, synchronously
//   scan(visit)                 calls visit(key, value) for every entry, in order
//   seek(key, visit)            the same, for ENTRIES_PER_SEEK entries from `key`
//   close()
// All but get may return a promise.
import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { diskSize, peakResident, rate } from '../figures.js';
import { absentKeyAfter, batchesOf, ENTRIES_PER_SEEK, fullCheck, inOrder, keyOf, shuffled, spotCheck } from './data.js';

const CACHE_BYTES = 256 * 1024 * 1024;

const [root, entriesArgument, engine] = process.argv.slice(2);
const count = Number(entriesArgument);
const { open } = await import(`./engines/${engine}.js`);

async function fill(name, directory, order, ascending) {
  mkdirSync(directory);
  const store = await open(directory, CACHE_BYTES);
  return rate(name, count, 'entries', async () => {
    for (const batch of batchesOf(order)) await store.write(batch, ascending);
    await store.close();
  });
}

async function scanAll(store, check) {
  let entry = 0;
  await store.scan((key, value) => check(entry++, key, value));
  assert.equal(entry, count, 'A scan must return every entry');
}

async function checkEveryByte(directory) {
  const store = await open(directory, CACHE_BYTES);
  await scanAll(store, fullCheck);
  await store.close();
}

function getPresent(store, order) {
  for (const entry of order) spotCheck(entry, store.get(keyOf(entry)));
}

function getAbsent(store, order) {
  for (const entry of order) {
    if (store.get(absentKeyAfter(entry)) !== undefined) throw new Error(`Found a key after entry ${entry}.`);
  }
}

async function seekEach(store, starts) {
  let entry;
  const visit = (_key, value) => spotCheck(entry++, value);
  for (const start of starts) {
    entry = start;
    const pending = store.seek(keyOf(start), visit);
    if (pending) await pending;
    if (entry !== Math.min(start + ENTRIES_PER_SEEK, count)) throw new Error(`The seek to ${start} ended at ${entry}.`);
  }
}

async function read(directory) {
  const order = shuffled(count, 2);
  const starts = order.subarray(0, Math.floor(count / ENTRIES_PER_SEEK));
  const store = await open(directory, CACHE_BYTES);
  const scan = await rate('full scan after opening', count, 'entries', () =>
    scanAll(store, (entry, _key, value) => spotCheck(entry, value)),
  );
  getPresent(store, shuffled(count, 3)); // Warms the cache.
  const figures = [
    await rate('cached get', count, 'gets', () => getPresent(store, order)),
    await rate('get of an absent key', count, 'gets', () => getAbsent(store, order)),
    scan,
    await rate(`seek and read ${ENTRIES_PER_SEEK}`, starts.length, 'seeks', () => seekEach(store, starts)),
  ];
  await store.close();
  return figures;
}

const ordered = join(root, 'ordered');
const random = join(root, 'random');
const figures = [
  await fill('batches of 1,000 in order', ordered, inOrder(count), true),
  await fill('batches of 1,000 at random', random, shuffled(count, 1), false),
  ...(await read(random)),
  diskSize('disk after the random fill', random),
  peakResident('peak resident'),
];
await checkEveryByte(ordered);
await checkEveryByte(random);
console.log(JSON.stringify(figures));
