// The command behind `npm run bench`.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { installPeers } from './peers.js';
import { formatReport, summarize } from './report.js';

const SUBJECT = 'varvedb';
const ENGINES = [SUBJECT, 'classic-level', 'lmdb', 'better-sqlite3'];
const FULL_SCALE_ENTRIES = 1_000_000;
const USAGE = `Usage: npm run bench -- [kv] [--scale S] [--runs N] [--engines ${ENGINES}] [--json]`;

function readArguments() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      scale: { type: 'string', default: '1' },
      runs: { type: 'string', default: '3' },
      engines: { type: 'string', default: ENGINES.join() },
      json: { type: 'boolean', default: false },
    },
  });
  const entries = Math.round(Number(values.scale) * FULL_SCALE_ENTRIES);
  const runs = Number(values.runs);
  const engines = values.engines.split(',');
  const unknownSuite = positionals.find((suite) => suite !== 'kv');
  const unknownEngine = engines.find((engine) => !ENGINES.includes(engine));
  if (unknownSuite !== undefined) throw new Error(`There is no suite "${unknownSuite}".`);
  if (unknownEngine !== undefined) throw new Error(`There is no engine "${unknownEngine}".`);
  if (!(entries >= 1000 && entries <= 1000 * FULL_SCALE_ENTRIES))
    throw new Error('--scale must be from 0.001 to 1000.');
  if (!Number.isInteger(runs) || runs < 1) throw new Error('--runs must be a whole number, at least 1.');
  return { entries, runs, engines: ENGINES.filter((engine) => engines.includes(engine)), json: values.json };
}

/** Runs a script in its own process and directory, and returns the figures that it prints. */
function measure(script, ...scriptArguments) {
  const directory = mkdtempSync(join(tmpdir(), 'varvedb-bench-'));
  try {
    const path = fileURLToPath(new URL(script, import.meta.url));
    const stdio = ['ignore', 'pipe', 'inherit'];
    return JSON.parse(execFileSync(process.execPath, [path, directory, ...scriptArguments], { stdio }));
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

function race({ entries, runs, engines, json }) {
  installPeers(engines.filter((engine) => engine !== SUBJECT));
  const samples = Object.fromEntries(engines.map((engine) => [engine, []]));
  // Engines take turns, so that a slow spell of the machine falls on all of them.
  for (let run = 1; run <= runs; run++) {
    for (const engine of engines) {
      console.error(`Run ${run} of ${runs}: ${engine}`);
      samples[engine].push(...measure('kv/race.js', entries, engine));
      if (engine === SUBJECT) samples[engine].push(...measure('kv/footprint.js', entries));
    }
  }
  const machine = `Node.js ${process.version}, ${process.platform} ${process.arch}, ${cpus().length} × ${cpus()[0]?.model}`;
  const report = { suite: 'kv', entries, runs, machine, engines, results: summarize(samples, SUBJECT) };
  console.log(json ? JSON.stringify(report, null, 2) : formatReport(report));
}

let options;
try {
  options = readArguments();
} catch (error) {
  console.error(`${error.message}\n${USAGE}`);
  process.exit(2);
}
race(options);
