// Imports a generated file through stdin, exports it again, and prints each step's time and peak memory.
// Usage: node dist/bench/src/scripts/import.js [array|jsonl|csv|nedb] [megabytes]

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';

const MAIN = fileURLToPath(new URL('../../../cli/src/main.js', import.meta.url));
const REPORT_PEAK = 'data:text/javascript,process.on("exit",()=>console.log("peak",process.resourceUsage().maxRSS))';
const [kind = 'array', megabytes = '1000'] = process.argv.slice(2);

const notes = (n: number): string =>
  Array.from({ length: 56 }, (_, i) => (((n + 1) * (i + 7919) * 31) % 2 ** 31).toString(36)).join(' ');
const row = (n: number): object => ({
  name: `Zoë ${n}`,
  zip: String(n % 99_999).padStart(5, '0'),
  price: n / 4,
  notes: notes(n),
});

interface Format {
  start?: string;
  rowText(n: number): string;
  end?: string;
  /** Later rows of a log replace earlier ones. */
  rowsPerDocument?: number;
}

const FORMATS: Record<string, Format> = {
  array: { start: '[', rowText: (n) => `${n > 0 ? ',' : ''}${JSON.stringify(row(n))}`, end: ']' },
  jsonl: { rowText: (n) => `${JSON.stringify(row(n))}\n` },
  csv: { start: 'name,zip,price,notes\n', rowText: (n) => `${Object.values(row(n))}\n` },
  nedb: {
    rowText: (n) => `${JSON.stringify({ _id: `id${n >> 1}`, at: { $$date: n }, ...row(n) })}\n`,
    rowsPerDocument: 2,
  },
};
assert(Object.hasOwn(FORMATS, kind), `The kind must be one of ${Object.keys(FORMATS).join(', ')}, not ${kind}.`);
const { start = '', rowText, end = '', rowsPerDocument = 1 } = FORMATS[kind];

let rows = 0;
function* input(): Generator<string> {
  yield start;
  for (let bytes = 0; bytes < Number(megabytes) * 1e6;) {
    const chunk = Array.from({ length: 100 }, () => rowText(rows++)).join('');
    bytes += Buffer.byteLength(chunk);
    yield chunk;
  }
  yield end;
}

async function step(words: string[], chunks: Iterable<string>): Promise<void> {
  const startMs = Date.now();
  const child = spawn(process.execPath, ['--import', REPORT_PEAK, MAIN, ...words], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const [output] = await Promise.all([text(child.stdout), once(child, 'exit'), pipeline(chunks, child.stdin)]);
  const [, count, peakKib] =
    /([\d,]+) documents[^]*peak (\d+)/.exec(output) ?? assert.fail(`The command printed: ${output}`);
  assert.equal(Number(count.replaceAll(',', '')), rows / rowsPerDocument);
  const seconds = Math.round((Date.now() - startMs) / 1000);
  console.log(
    `${words[0]} ${kind}: ${count} documents, ${seconds} s, peak ${Math.round(Number(peakKib) * 1.024e-3)} MB`,
  );
}

const directory = mkdtempSync(join(tmpdir(), 'varvedb-'));
try {
  const database = join(directory, 'db');
  await step(['import', database, 'rows'], input());
  await step(['export', database, 'rows', join(directory, kind === 'csv' ? 'out.csv' : 'out.jsonl')], []);
} finally {
  rmSync(directory, { recursive: true });
}
