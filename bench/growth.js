// A sustained load and then reads, with default options, by a caller that never yields to the event loop.
import assert from 'node:assert/strict';
import { readdirSync, rmSync } from 'node:fs';
import { person } from '../dist/cli/src/bench/doc/data.js';
import { indexedPeople } from '../dist/cli/src/bench/doc/varvedb.js';
import { keyOf, spotCheck } from '../dist/cli/src/bench/kv/data.js';
import { writeBatch } from '../dist/cli/src/bench/kv/varvedb.js';
import { randomNumbers } from '../dist/cli/src/bench/random.js';
import { BATCH_LENGTH, scaled } from '../dist/cli/src/bench/suite.js';
import { Store } from '../dist/kv/src/public.js';

/** A prime above any count, so that its multiples visit each entry once, far apart. */
const STRIDE = 2_654_435_761n;
const READS = 200_000;

const entryCount = (scale) => scaled(1000, scale, 1) * BATCH_LENGTH;
const documentCount = (scale) => scaled(200, scale, 1) * BATCH_LENGTH;

function grow({ recorder, directory }, things, count, { write, read, stats, close }) {
  let longestMs = 0;
  let openFiles = 0;
  const startMs = performance.now();
  for (let done = 0; done < count; done += BATCH_LENGTH) {
    const commitStartMs = performance.now();
    write(done);
    longestMs = Math.max(longestMs, performance.now() - commitStartMs);
    if (done % (20 * BATCH_LENGTH) === 0) openFiles = Math.max(openFiles, readdirSync('/dev/fd').length);
  }
  recorder.add(`${things}: load`, `${things}/s`, (count * 1000) / (performance.now() - startMs));
  const { flushedBytes, compactionWrittenBytes } = stats();
  const random = randomNumbers(1);
  for (let i = 0; i < READS; i++) read(Math.floor(random() * count));
  recorder.add(`${things}: most open files`, 'files', Math.max(openFiles, readdirSync('/dev/fd').length));
  close();
  recorder.add(`${things}: longest commit`, 'ms', longestMs);
  recorder.add(
    `${things}: table bytes written for each flushed`,
    '×',
    1 + compactionWrittenBytes / (flushedBytes || 1),
  );
  recorder.peakMemory(`${things}: peak memory`);
  rmSync(directory, { recursive: true });
}

export function describe(scale) {
  const [entries, documents] = [entryCount(scale), documentCount(scale)].map((count) => count.toLocaleString('en-US'));
  return `${entries} entries in scattered order and ${documents} indexed documents, once and ten times`;
}

export const heats = {
  entries(context) {
    const count = entryCount(context.scale);
    const store = Store.open(context.directory);
    const step = Number(STRIDE % BigInt(count));
    let entry = 0;
    grow(context, 'entries', count, {
      write: () =>
        writeBatch(
          store,
          new Uint32Array(BATCH_LENGTH).map(() => (entry = (entry + step) % count)),
        ),
      read: (number) => spotCheck(number, store.get(keyOf(number))),
      stats: () => store.stats(),
      close: () => store.close(),
    });
  },
  documents(context) {
    const db = context.engine.Database.open(context.directory);
    const people = indexedPeople(db);
    grow(context, 'documents', documentCount(context.scale), {
      write: (done) => people.insertMany(Array.from({ length: BATCH_LENGTH }, (_, i) => person(done + i))),
      read(number) {
        const { _id, email } = person(number);
        assert.equal(people.findOne({ email })._id, _id);
      },
      stats: () => db.metrics(),
      close: () => db.close(),
    });
  },
};
