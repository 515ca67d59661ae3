// A sustained load and then reads, with default options, by a caller that never yields to the event loop.
import assert from 'node:assert/strict';
import { readdirSync, rmSync } from 'node:fs';
import { Database } from '#doc';
import { Store, type StoreStats } from '#kv';
import { person } from './doc/data.js';
import { indexedPeople } from './doc/varvedb.js';
import { keyOf, spotCheck } from './kv/data.js';
import { writeBatch } from './kv/varvedb.js';
import { randomNumbers } from '../harness/random.js';
import { BATCH_LENGTH, type PhaseContext, type Suite, scaled } from '../harness/suite.js';

/** A prime above any count, so that its multiples visit each entry once, far apart. */
const STRIDE = 2_654_435_761n;
const READS = 200_000;

interface Subject {
  /** Commits the batch that follows the first `done` things. */
  write(done: number): void;
  read(number: number): void;
  stats(): Pick<StoreStats, 'flushedBytes' | 'compactionWrittenBytes'>;
  close(): void;
}

const entryCount = (scale: number): number => scaled(1000, scale, 1) * BATCH_LENGTH;
const documentCount = (scale: number): number => scaled(200, scale, 1) * BATCH_LENGTH;

function grow(
  { recorder, directory }: PhaseContext<unknown>,
  things: string,
  count: number,
  { write, read, stats, close }: Subject,
): void {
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

export function describe(scale: number): string {
  const [entries, documents] = [entryCount(scale), documentCount(scale)].map((count) => count.toLocaleString('en-US'));
  return `${entries} entries in scattered order and ${documents} indexed documents, once and ten times`;
}

export const phases: Suite<unknown>['phases'] = {
  async entries(context) {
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
  async documents(context) {
    const db = Database.open(context.directory);
    const people = indexedPeople(db);
    grow(context, 'documents', documentCount(context.scale), {
      write: (done) => people.insertMany(Array.from({ length: BATCH_LENGTH }, (_, i) => person(done + i))),
      read(number) {
        const { _id, email } = person(number);
        assert.equal(people.findOne({ email })?._id, _id);
      },
      stats: () => db.metrics(),
      close: () => db.close(),
    });
  },
};
