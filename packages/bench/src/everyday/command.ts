import { setImmediate } from 'node:timers/promises';
import { type RaceFlags, interruptSignal } from '../harness/flags.js';
import { describeMachine, formatNumber } from '../harness/report.js';
import { scaled } from '../harness/suite.js';
import { type Row, STATES } from './application.js';
import { APPLICATIONS } from './applications/index.js';
import type { EverydayFlags } from './flags.js';
import { GROWTH_FACTOR, besideMoreData, besideSqlite, underProfiler } from './modes.js';
import { type Comparison, formatSummary, summarize } from './report.js';
import { type Outcome, runApplications } from './run.js';

const FULL_SIZE = 200_000;
const [BOX_MS, PROFILE_BOX_MS] = [150, 3000];

const WITH_SQLITE: Comparison = {
  sides: ['VarveDB', 'SQLite'],
  ratioMeaning: "VarveDB's rate over SQLite's",
  isCeiling: false,
  rowBound: 0.5,
  leastMean: 1.2,
};
const WITH_MORE_DATA: Comparison = {
  sides: ['at this size', `at ${GROWTH_FACTOR} times the size`],
  ratioMeaning: 'the second over the first',
  isCeiling: true,
  rowBound: 2,
};

function processorMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

function formatProfile(outcome: Outcome): string {
  const title = `${outcome.name} (${outcome.state})`;
  if ('error' in outcome) return `FAILED, ${title}: ${outcome.error}`;
  return `${title}: ${formatNumber(outcome.microseconds[0])} µs a call\n\n${outcome.profile}\n`;
}

/** Prints the suite's report, and sets the exit status to 1 if a row failed. A missed target is no failure. */
export async function runEveryday(flags: RaceFlags & EverydayFlags): Promise<void> {
  const size = scaled(FULL_SIZE, flags.scale, 200);
  const signal = interruptSignal();
  const unprofiled = flags.tenfold ? besideMoreData : besideSqlite;
  const outcomes = await runApplications(APPLICATIONS, {
    mode: flags.profile ? underProfiler : unprofiled,
    size,
    states: flags.state ? [flags.state] : STATES,
    runs: flags.runs,
    boxMs: flags.time ?? (flags.profile ? PROFILE_BOX_MS : BOX_MS),
    now: flags.cpu ? processorMs : () => performance.now(),
    picks: (name: string, row: Row) => (flags.rows?.test(name) ?? true) && !(flags.tenfold && row.grows),
    directory: flags.dir,
    keep: flags.keep,
    progress: { note: console.error, pause: () => setImmediate(undefined, { signal }) },
  });
  if (outcomes.length === 0) {
    console.error(
      `No row matches ${flags.rows} with these flags. The names are in packages/bench/src/everyday/applications.`,
    );
    process.exitCode = 2;
    return;
  }
  if (outcomes.some((outcome) => 'error' in outcome)) process.exitCode = 1;
  if (flags.profile) return console.log(outcomes.map(formatProfile).join('\n'));

  const comparison = flags.tenfold ? WITH_MORE_DATA : WITH_SQLITE;
  const summary = summarize(outcomes, comparison);
  const { runs } = flags;
  const data = `${size.toLocaleString('en-US')} documents${flags.cpu ? ', by processor time' : ''}`;
  const machine = describeMachine();
  if (flags.json)
    console.log(JSON.stringify({ suite: 'everyday', data, runs, machine, sides: comparison.sides, ...summary }));
  else console.log(`everyday: ${data}. Median of ${runs}. ${machine}\n${formatSummary(summary, comparison)}\n`);
}
