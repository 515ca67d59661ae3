// Imports a generated file through stdin, exports it again, and prints each step's time and peak memory.
// Usage: node bench/import.js [array|jsonl|csv|nedb] [megabytes]

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';

const MAIN = fileURLToPath(new URL('../dist/cli/src/main.js', import.meta.url));
const REPORT_PEAK = 'data:text/javascript,process.on("exit",()=>console.log("peak",process.resourceUsage().maxRSS))';
const [kind = 'array', megabytes = '1000'] = process.argv.slice(2);

const notes = (n) =>
  Array.from({ length: 56 }, (_, i) => (((n + 1) * (i + 7919) * 31) % 2 ** 31).toString(36)).join(' ');
const row = (n) => ({ name: `Zoë ${n}`, zip: String(n % 99_999).padStart(5, '0'), price: n / 4, notes: notes(n) });
/** What starts the file, its nth row, what ends it, and how many documents n rows leave. */
const [start, rowText, end, documentsOf = (n) => n] = {
  array: ['[', (n) => `${n > 0 ? ',' : ''}${JSON.stringify(row(n))}`, ']'],
  jsonl: ['', (n) => `${JSON.stringify(row(n))}\n`, ''],
  csv: ['name,zip,price,notes\n', (n) => `${Object.values(row(n))}\n`, ''],
  nedb: ['', (n) => `${JSON.stringify({ _id: `id${n >> 1}`, at: { $$date: n }, ...row(n) })}\n`, '', (n) => n / 2],
}[kind];

let rows = 0;
function* input() {
  yield start;
  for (let bytes = 0; bytes < megabytes * 1e6;) {
    const chunk = Array.from({ length: 100 }, () => rowText(rows++)).join('');
    bytes += Buffer.byteLength(chunk);
    yield chunk;
  }
  yield end;
}

async function step(words, chunks) {
  const startMs = Date.now();
  const child = spawn(process.execPath, ['--import', REPORT_PEAK, MAIN, ...words], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const [output] = await Promise.all([text(child.stdout), once(child, 'exit'), pipeline(chunks, child.stdin)]);
  const [, count, peakKib] = /([\d,]+) documents[^]*peak (\d+)/.exec(output);
  assert.equal(Number(count.replaceAll(',', '')), documentsOf(rows));
  const seconds = Math.round((Date.now() - startMs) / 1000);
  console.log(`${words[0]} ${kind}: ${count} documents, ${seconds} s, peak ${Math.round(peakKib * 1.024e-3)} MB`);
}

const directory = mkdtempSync(join(tmpdir(), 'varvedb-'));
try {
  const database = join(directory, 'db');
  await step(['import', database, 'rows'], input());
  await step(['export', database, 'rows', join(directory, kind === 'csv' ? 'out.csv' : 'out.jsonl')], []);
} finally {
  rmSync(directory, { recursive: true });
}
