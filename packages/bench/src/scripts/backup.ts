// Backs up and restores a large database in a small heap, beside a plain copy of the same bytes:
// node --max-old-space-size=256 dist/bench/src/scripts/backup.js [--gigabytes 2] [--source DIRECTORY [--fill-only]]
// With --source the database is kept there, and a later run uses it again.
import assert from 'node:assert/strict';
import { randomFillSync } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { type Collection, Database } from '#doc';

const DOCUMENT_BYTES = 1000;
const BATCH = 1000;
const { values: flags } = parseArgs({
  options: {
    gigabytes: { type: 'string', default: '2' },
    source: { type: 'string' },
    'fill-only': { type: 'boolean' },
  },
});
const count = Math.ceil((Number(flags.gigabytes) * 1e9) / DOCUMENT_BYTES / BATCH) * BATCH;
const root = fs.mkdtempSync(join(tmpdir(), 'varvedb-bench-'));
const [full, increment, copy, restored] = ['full', 'increment', 'copy', 'restored'].map((name) => join(root, name));
const idOf = (n: number): string => String(n).padStart(9, '0');
const megabytes = (path: string): number => fs.statSync(path).size / 1e6;

function fill(blobs: Collection): void {
  const noise = Buffer.alloc(DOCUMENT_BYTES * BATCH);
  for (let first = blobs.count(); first < count; first += BATCH) {
    randomFillSync(noise);
    blobs.insertMany(
      Array.from({ length: BATCH }, (_, i) => ({
        _id: idOf(first + i),
        bytes: noise.subarray(i * DOCUMENT_BYTES, (i + 1) * DOCUMENT_BYTES),
      })),
    );
  }
}

/** Rates are of the full backup's size. */
async function timed(name: string, work: () => unknown): Promise<void> {
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  // The monitor sees no pause before its first tick or after its last.
  await setTimeout(5);
  const startedAt = performance.now();
  const pending = work();
  await pending;
  const seconds = (performance.now() - startedAt) / 1000;
  await setTimeout(5);
  delays.disable();
  const pause =
    pending instanceof Promise ? `, longest pause of the event loop ${Math.round(delays.max / 1e6)} ms` : '';
  console.log(`${name}: ${seconds.toFixed(1)} s, ${Math.round(megabytes(full) / seconds)} MB/s${pause}`);
}

function copyAndSync(): void {
  fs.copyFileSync(full, copy);
  const fd = fs.openSync(copy, 'r+');
  fs.fsyncSync(fd);
  fs.closeSync(fd);
}

async function measure(db: Database, blobs: Collection): Promise<void> {
  await timed('backup', () => db.backup(full));
  await timed('copy and sync', copyAndSync);
  fs.rmSync(copy);
  await timed('backupAsync, over the first', () => db.backupAsync(full));
  await timed('verifyBackup', () => Database.verifyBackup(full));
  await timed('restore', () => Database.restore(full, restored));
  fs.rmSync(restored, { recursive: true });

  const changedIds = Array.from({ length: count / 1000 }, (_, n) => idOf(n * 1000));
  db.runTransaction((tx) => changedIds.forEach((id) => tx.collection('blobs').increment(id, 'changes', 1)));
  await timed('async increment, 0.1% changed', () => db.backupAsync(increment, { since: full }));
  // This restore compares every key and value with a checksum taken from the source.
  await timed('restore with the increment', () => Database.restore([full, increment], restored));
  const check = Database.open(restored, { readOnly: true });
  const sampleOf = (collection: Collection): unknown => [
    collection.count(),
    changedIds.map((id) => collection.getEnvelope(id)),
  ];
  assert.deepEqual(sampleOf(check.collection('blobs')), sampleOf(blobs));
  check.close();
  console.log(`full ${Math.round(megabytes(full))} MB, increment ${megabytes(increment).toFixed(1)} MB`);
  console.log(`peak resident memory ${Math.round(process.resourceUsage().maxRSS / 1000)} MB`);
}

const db = Database.open(flags.source ?? join(root, 'source'), { durability: 'write' });
try {
  const blobs = db.collection('blobs');
  if (blobs.count() < count) {
    fill(blobs);
    db.garbageCollect();
  }
  if (!flags['fill-only']) await measure(db, blobs);
} finally {
  db.close();
  fs.rmSync(root, { recursive: true, force: true });
}
