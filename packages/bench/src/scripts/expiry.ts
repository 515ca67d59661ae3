// Lets many documents expire at one moment, and times every call until a writer has deleted them all:
// node dist/bench/src/scripts/expiry.js [--documents 1000000]
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Database } from '#doc';

const TARGET_MS = 50;
const BATCH = 1000;
const HOUR_MS = 3_600_000;
const { values: flags } = parseArgs({ options: { documents: { type: 'string', default: '1000000' } } });
const count = Math.ceil(Number(flags.documents) / BATCH) * BATCH;
const root = fs.mkdtempSync(join(tmpdir(), 'varvedb-bench-'));
const db = Database.open(root);
const sessions = db.collection('sessions');
const insertBatch = (first: number, at: Date): string[] =>
  sessions.insertMany(Array.from({ length: BATCH }, (_, i) => ({ user: first + i, kind: i % 10, at })));

async function measure(): Promise<void> {
  db.createIndex('sessions', 'ttl', 'at', { expireAfterSeconds: HOUR_MS / 1000 });
  db.createIndex('sessions', 'user', 'user', true);
  const realNow = Date.now;
  const [expiredId] = insertBatch(0, new Date());
  for (let first = BATCH; first < count; first += BATCH) insertBatch(first, new Date());
  const later = new Date(realNow() + 2 * HOUR_MS);
  const [liveId] = insertBatch(count, later);
  db.checkpoint();
  const calls: Record<string, () => unknown> = {
    count: () => assert.equal(sessions.count(), BATCH),
    'count, filtered': () => assert.equal(sessions.count({ kind: 1 }), BATCH / 10),
    findById: () => assert.equal(sessions.findById(expiredId), null),
    'findOne, unfiltered': () => assert.equal(sessions.findOne()?._id, liveId),
    'findOne, by a unique value': () => assert.equal(sessions.findOne({ user: count - 1 }), null),
    'a page in the order of another index': () =>
      assert.equal(sessions.find({}, { sort: 'user', limit: 20 })[0].user, count),
    update: () => sessions.increment(liveId, 'visits', 1),
  };
  const longestMs = new Map<string, number>();
  const note = (name: string, ms: number): unknown => longestMs.set(name, Math.max(ms, longestMs.get(name) ?? 0));
  const delays = monitorEventLoopDelay({ resolution: 1 });
  Date.now = () => realNow() + HOUR_MS;
  const startedAt = performance.now();
  delays.enable();
  // A call's first run also compiles its code, so it has a line of its own.
  for (let round = 0; db.connection.view('sessions').count() > BATCH; round++) {
    for (const [name, call] of Object.entries(calls)) {
      const calledAt = performance.now();
      call();
      note(round === 0 ? `${name}, the first time` : name, performance.now() - calledAt);
      await setTimeout(20);
    }
  }
  note('any pause of the event loop', delays.max / 1e6);
  delays.disable();
  console.log(
    `${count} documents were deleted in ${((performance.now() - startedAt) / 1000).toFixed(1)} s. The longest:`,
  );
  for (const [name, ms] of longestMs)
    console.log(`${name}: ${ms.toFixed(1)} ms${ms > TARGET_MS ? `, over ${TARGET_MS}` : ''}`);
}

try {
  await measure();
} finally {
  db.close();
  fs.rmSync(root, { recursive: true, force: true });
}
