import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { openDatabase } from '../../packages/doc/src/index.js';
import { delay, monotonicMs } from '../../packages/kv/src/index.js';
import { scratchDirectory } from '../support/scratch.js';

/** Opens handles on one new database, with a clock that the test moves. They close when it ends. */
export function site() {
  const directory = scratchDirectory();
  const path = join(directory, 'db');
  const clock = { ms: 1_700_000_000_000 };
  function open(options = {}, at = path) {
    const environment = { now: () => clock.ms, random: Math.random, tuning: { buildChunkDocuments: 4 } };
    const db = openDatabase(at, { durability: 'write', ...options }, environment);
    onTestFinished(() => db.close());
    return db;
  }
  return { directory, path, clock, open };
}

/** The changes that the log holds now, past `after`. */
export async function kept(collection, after = null, filter = undefined) {
  const changes = [];
  for await (const change of collection.changes({ after, filter, wait: false })) changes.push(change);
  return changes;
}

export const brief = (changes) => changes.map(({ operation, id }) => `${operation} ${id}`);

/** Gives up quietly, so that the caller's own assertion says what is wrong. */
export async function until(holds, limitMs = 10_000) {
  for (const endMs = monotonicMs() + limitMs; !holds() && monotonicMs() < endMs;) await delay(1);
}

export const codeOfRejection = (promise) =>
  promise.then(
    () => 'no error',
    (error) => error.code,
  );
