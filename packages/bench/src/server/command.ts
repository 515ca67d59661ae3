// The suite `server`: how long requests take while the same process does long jobs.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type RaceFlags, interruptSignal } from '../harness/flags.js';
import { describeMachine, formatNumber, formatTable, median } from '../harness/report.js';
import { type Verdict, formatVerdicts } from '../targets.js';
import { Load, REQUESTS_PER_SECOND } from './load.js';
import type { JobReport } from './server-process.js';
import { ENGINES, type EngineName, JOBS } from './service.js';

const DOCUMENTS = 1_000_000;
const TARGETS = [
  ['p99Ms', 'p99 during the worst job, ms', 20],
  ['longestStallMs', 'longest stall, ms', 100],
] as const;
const FIGURES = ['durationMs', 'p50Ms', 'p99Ms', 'longestStallMs'] as const;

interface Row extends Record<(typeof FIGURES)[number], number> {
  engine: EngineName;
  job: string;
}

export async function runServer({ scale, runs, dir, json, peers }: RaceFlags & { peers?: string[] }): Promise<void> {
  const documents = Math.ceil(DOCUMENTS * scale);
  const rows: Row[] = [];
  for (const engine of ENGINES.filter((name) => name === 'varvedb' || (peers?.includes(name) ?? true))) {
    const samples: Row[][] = [];
    while (samples.length < runs) samples.push(await measure(engine, documents, dir));
    for (const [at, row] of samples[0].entries()) {
      for (const figure of FIGURES) row[figure] = median(samples.map((sample) => sample[at][figure]))!;
      rows.push(row);
    }
  }
  const verdicts = TARGETS.map(([figure, name, bound]): Verdict => {
    const worst = Math.max(...rows.filter(({ engine }) => engine === 'varvedb').map((row) => row[figure]));
    return { name, bound, isCeiling: true, ratio: worst, isMet: worst <= bound };
  });
  const machine = describeMachine();
  if (json) return console.log(JSON.stringify({ suite: 'server', documents, runs, machine, rows, verdicts }));
  const table = formatTable(
    ['Meanwhile', 'Engine', 'Job, ms', 'p50, ms', 'p99, ms', 'Longest stall, ms'],
    rows.map((row) => [row.job, row.engine, ...FIGURES.map((figure) => formatNumber(row[figure]))]),
  );
  const load = `${documents.toLocaleString('en-US')} documents, ${REQUESTS_PER_SECOND} requests a second`;
  console.log(`server: ${load}. Median of ${runs}. ${machine}\n\n${table}\n\n${formatVerdicts(verdicts)}\n`);
}

async function measure(engine: EngineName, documents: number, dir: string): Promise<Row[]> {
  console.error(`server: ${engine}, loading`);
  const directory = mkdtempSync(join(dir, 'varvedb-server-'));
  const server = fork(new URL('./server-process.js', import.meta.url), [engine, directory, String(documents)]);
  const exited = once(server, 'exit');
  let load: Load | undefined;
  try {
    load = new Load(await answerOf<number>(server, exited), documents);
    const rows: Row[] = [];
    // The first spell without a job warms both processes up, and is left out.
    for (const job of [undefined, undefined, ...JOBS]) {
      if (job !== undefined) console.error(`server: ${engine}, ${job}`);
      server.send({ job });
      const report = answerOf<JobReport>(server, exited);
      const timesMs = (await load.during(report)).sort((a, b) => a - b);
      const [p50Ms, p99Ms] = [0.5, 0.99].map((share) => timesMs[Math.floor(timesMs.length * share)]);
      rows.push({ engine, job: job ?? 'nothing', p50Ms, p99Ms, ...(await report) });
    }
    return rows.slice(1);
  } finally {
    load?.close();
    server.kill();
    await exited;
    rmSync(directory, { recursive: true, force: true });
  }
}

async function answerOf<Answer>(server: ChildProcess, exited: Promise<unknown>): Promise<Answer> {
  const answer = await Promise.race([
    once(server, 'message', { signal: interruptSignal() }),
    exited.then(() => undefined),
  ]);
  if (answer === undefined) throw new Error('The server has ended.');
  return answer[0];
}
