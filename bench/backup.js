// Backs up and restores a large database in a small heap, beside a plain copy of the same bytes:
// node --max-old-space-size=256 bench/backup.js [GIGABYTES]
import assert from 'node:assert/strict';
import { randomFillSync } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Database } from '../dist/doc/src/public.js';

const DOCUMENT_BYTES = 10_000;
const BATCH = 500;
const batches = Math.ceil((Number(process.argv[2] ?? 2) * 1e9) / DOCUMENT_BYTES / BATCH);
const root = fs.mkdtempSync(join(tmpdir(), 'varvedb-bench-'));
const [source, backup, copy, restored] = ['source', 'backup', 'copy', 'restored'].map((name) => join(root, name));

function timed(name, work) {
  const startedAt = performance.now();
  work();
  console.log(`${name}: ${Math.round(fs.statSync(backup).size / 1000 / (performance.now() - startedAt))} MB/s`);
}

try {
  const db = Database.open(source, { durability: 'write' });
  const noise = Buffer.alloc(DOCUMENT_BYTES * BATCH);
  const documents = Array.from({ length: BATCH }, (_, i) => ({
    bytes: noise.subarray(i * DOCUMENT_BYTES, (i + 1) * DOCUMENT_BYTES),
  }));
  for (let batch = 0; batch < batches; batch++) {
    randomFillSync(noise);
    db.collection('blobs').insertMany(documents);
  }
  timed('backup', () => db.backup(backup));
  db.close();
  fs.rmSync(source, { recursive: true });
  timed('copy and sync', () => {
    fs.copyFileSync(backup, copy);
    const fd = fs.openSync(copy, 'r+');
    fs.fsyncSync(fd);
    fs.closeSync(fd);
  });
  fs.rmSync(copy);
  timed('verify and restore', () => Database.restore(backup, restored));
  const check = Database.open(restored);
  assert.deepEqual([check.collection('blobs').count(), check.verify().problems], [batches * BATCH, []]);
  check.close();
  console.log(
    `${Math.round(fs.statSync(backup).size / 1e6)} MB; peak resident ${Math.round(process.resourceUsage().maxRSS / 1000)} MB`,
  );
} finally {
  fs.rmSync(root, { recursive: true, force: true });
}
