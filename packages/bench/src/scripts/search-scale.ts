// Indexes and searches many short documents with default options: node dist/bench/src/scripts/search-scale.js [DOCUMENTS]
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Database } from '#doc';

const TARGET_RESIDENT_MB = 400;
const BATCH_DOCUMENTS = 1000;
const WORDS_PER_DOCUMENT = 10;
const VOCABULARY = 100_000;
const REPEATS = 20;

const total = Number(process.argv[2] ?? 1_000_000);
assert(Number.isSafeInteger(total) && total > 0, 'DOCUMENTS must be a whole number above 0');

let seed = 1;
/** Words follow Zipf's law, and w1 is the most common. */
function randomWord(): string {
  seed = (seed * 48271) % 0x7fffffff;
  return `w${Math.floor(VOCABULARY ** (seed / 0x7fffffff))}`;
}

const directory = mkdtempSync(join(tmpdir(), 'varvedb-search-'));
const db = Database.open(directory);
try {
  db.createTextIndex('notes', 'text', ['body']);
  const notes = db.collection('notes');
  let expectedHits = 0;
  let longestMs = 0;
  const loadStartMs = performance.now();
  for (let done = 0; done < total; done += BATCH_DOCUMENTS) {
    const batch = Array.from({ length: Math.min(BATCH_DOCUMENTS, total - done) }, () => {
      const words = Array.from({ length: WORDS_PER_DOCUMENT }, randomWord);
      if (words.includes('w500')) expectedHits++;
      return { body: words.join(' ') };
    });
    const startMs = performance.now();
    notes.insertMany(batch);
    if (done > 0) longestMs = Math.max(longestMs, performance.now() - startMs);
  }
  console.log(`${total} documents stored and indexed in ${((performance.now() - loadStartMs) / 1000).toFixed(1)} s`);
  console.log(`longest commit of ${BATCH_DOCUMENTS}: ${longestMs.toFixed(0)} ms`);
  assert.equal(notes.search('w500').length, expectedHits);

  for (const query of ['w5000', 'w50 w500 w5000', 'w1 w2 w500', '"w20 w30"', '"w1 w2"', 'w123*', 'w12345~1']) {
    notes.search(query, { limit: 1 });
    const startMs = performance.now();
    for (let i = 0; i < REPEATS; i++) notes.search(query, { scoring: 'bm25', limit: 10 });
    console.log(`top 10 for ${query}: ${((performance.now() - startMs) / REPEATS).toFixed(2)} ms`);
  }
  const residentMb = (process.resourceUsage().maxRSS * 1024) / 1e6;
  console.log(`peak resident memory: ${residentMb.toFixed(0)} MB (target: under ${TARGET_RESIDENT_MB})`);
  if (residentMb >= TARGET_RESIDENT_MB) process.exitCode = 1;
} finally {
  db.close();
  rmSync(directory, { recursive: true });
}
