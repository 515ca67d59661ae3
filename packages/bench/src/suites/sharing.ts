// What threads, shared writers and async commits gain or cost. This module is also its reader threads.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { join } from 'node:path';
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads';
import { Database, type Transaction } from '#doc';
import { Store } from '#kv';
import { people, person } from './doc/data.js';
import { keyOf, valueOf } from './kv/data.js';
import { ROUNDS, compare } from '../harness/compare.js';
import { shuffled } from '../harness/random.js';
import type { Recorder } from '../harness/recorder.js';
import { type Suite, scaled } from '../harness/suite.js';

const CONCURRENT_COMMITS = 64;

const documentCount = (scale: number): number => scaled(100_000, scale, 100);

function serveReads({ directory, count }: { directory: string; count: number }): void {
  const followed = Database.open(directory, { readOnly: true }).collection('people');
  const ids = Array.from(shuffled(count, 1), (number) => person(number)._id);
  const port = parentPort;
  assert(port);
  port.on('message', () => {
    for (const id of ids) assert.equal(followed.findById(id)?._id, id);
    port.postMessage(count);
  });
}

async function readIn(workers: Worker[]): Promise<number> {
  for (const worker of workers) worker.postMessage('read');
  const answers = await Promise.all(workers.map((worker) => once(worker, 'message')));
  return answers.reduce((sum, [count]) => sum + count, 0);
}

function insertEach(db: Database, count: number): number {
  const notes = db.collection('notes');
  for (let number = 0; number < count; number++) notes.insert({ number });
  return count;
}

/** Gives the number of commits made. */
async function compareCommits(
  recorder: Recorder,
  scale: number,
  things: string,
  commitAsync: () => Promise<unknown>,
  commit: () => unknown,
): Promise<number> {
  const each = scaled(300, scale, 1);
  const serial = scaled(2000, scale, 10);
  async function commitInTurn(): Promise<void> {
    for (let i = 0; i < each; i++) await commitAsync();
  }
  await compare(recorder, `64 concurrent async ${things} over serial ones`, 'commits/s', {
    async [`${things}, 64 at once`]() {
      await Promise.all(Array.from({ length: CONCURRENT_COMMITS }, commitInTurn));
      return CONCURRENT_COMMITS * each;
    },
    [`${things}, one by one`]() {
      for (let i = 0; i < serial; i++) commit();
      return serial;
    },
  });
  return (CONCURRENT_COMMITS * each + serial) * (ROUNDS + 1);
}

export const describe = (scale: number): string =>
  `${documentCount(scale).toLocaleString('en-US')} documents, synced commits`;

export const phases: Suite<unknown>['phases'] = {
  async readers({ directory, scale, recorder }) {
    const data = { directory: join(directory, 'read'), count: documentCount(scale) };
    const writer = Database.open(data.directory);
    writer.collection('people').insertMany(people(0, data.count));
    writer.checkpoint();
    const workers = [1, 2].map(() => new Worker(new URL(import.meta.url), { workerData: data }));
    await compare(recorder, 'two reader threads over one', 'reads/s', {
      'findById, two threads': () => readIn(workers),
      'findById, one thread': () => readIn(workers.slice(1)),
    });
    await Promise.all(workers.map((worker) => worker.terminate()));
    writer.close();
  },
  async 'lone writer'({ directory, scale, recorder }) {
    const count = scaled(2000, scale, 10);
    const [shared, exclusive] = [true, false].map((shared) => Database.open(join(directory, `${shared}`), { shared }));
    await compare(recorder, 'a lone shared writer over an exclusive one', 'commits/s', {
      'insert, shared': () => insertEach(shared, count),
      'insert, exclusive': () => insertEach(exclusive, count),
    });
    for (const db of [shared, exclusive]) {
      assert.equal(db.collection('notes').count(), count * (ROUNDS + 1));
      db.close();
    }
  },
  async 'async batches'({ directory, scale, recorder }) {
    const store = Store.open(join(directory, 'batches'));
    let entry = 0;
    const batch = (): ReturnType<Store['batch']> => store.batch().put(keyOf(entry), valueOf(entry++));
    const count = await compareCommits(
      recorder,
      scale,
      'batches',
      () => batch().commitAsync(),
      () => batch().commit(),
    );
    assert.equal(Array.from(store.keys()).length, count);
    store.close();
  },
  async 'async transactions'({ directory, scale, recorder }) {
    const db = Database.open(join(directory, 'transactions'));
    const insert = (tx: Transaction): unknown => tx.insert('notes', { text: 'a note' });
    const count = await compareCommits(
      recorder,
      scale,
      'transactions',
      () => db.runTransactionAsync(insert),
      () => db.runTransaction(insert),
    );
    assert.equal(db.collection('notes').count(), count);
    db.close();
  },
};

if (!isMainThread) serveReads(workerData);
