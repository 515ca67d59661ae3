import type { RaceFlags } from '../harness/flags.js';
import { describeMachine, formatNumber, formatTable } from '../harness/report.js';
import { type Verdict, formatVerdicts } from '../targets.js';
import { type ColdRow, SAMPLES_PER_RUN, measureCold } from './run.js';

const MAX_MEAN_RATIO = 3;
const MAX_RATIO = 5;
/** On a busy machine a process can seem faster than an empty one. */
const LEAST_MS = 0.1;

const ratioOf = ({ ms }: ColdRow): number => Math.max(ms.varvedb, LEAST_MS) / Math.max(ms['better-sqlite3'], LEAST_MS);

export async function runCold(flags: RaceFlags): Promise<void> {
  const rows = await measureCold(flags);
  const verdicts = [...new Set(rows.map(({ kind }) => kind))].flatMap((kind) => judge(rows, kind));
  const samples = flags.runs * SAMPLES_PER_RUN;
  const machine = describeMachine();
  if (flags.json) return console.log(JSON.stringify({ suite: 'cold', samples, machine, rows, verdicts }));
  const table = formatTable(
    ['Process', 'Loaded by', 'varvedb, ms', 'better-sqlite3, ms', 'Ratio'],
    rows.map((row) => [row.name, row.kind, ...[...Object.values(row.ms), ratioOf(row)].map(formatNumber)]),
  );
  const title = `cold: whole processes, less an empty one. Fastest of ${samples}. ${machine}`;
  console.log(`${title}\n\n${table}\n\n${formatVerdicts(verdicts)}\n`);
}

function judge(rows: ColdRow[], kind: ColdRow['kind']): Verdict[] {
  const ratios = rows.filter((row) => row.kind === kind).map(ratioOf);
  const mean = ratios.reduce((product, ratio) => product * ratio) ** (1 / ratios.length);
  const verdict = (name: string, ratio: number, bound: number): Verdict => ({
    name: `${name} by ${kind}`,
    peer: 'better-sqlite3',
    bound,
    isCeiling: true,
    ratio,
    isMet: ratio <= bound,
  });
  return [verdict('geometric mean', mean, MAX_MEAN_RATIO), verdict('worst row', Math.max(...ratios), MAX_RATIO)];
}
