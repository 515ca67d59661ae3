import { tmpdir } from 'node:os';
import { Argument, type Command, InvalidArgumentError } from 'commander';
import { type Contestant, type Race, runRace } from './harness/race.js';
import type { Report } from './harness/report.js';

export const SUITES: string[] = ['kv', 'doc', 'fts'];

export interface RaceFlags {
  scale: number;
  runs: number;
  dir: string;
  json?: boolean;
}

function scaleOf(text: string): number {
  if (Number(text) >= 0.001 && Number(text) <= 100) return Number(text);
  throw new InvalidArgumentError('Give a number from 0.001 to 100.');
}

function runsOf(text: string): number {
  if (/^[1-9]\d{0,2}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1 to 999.');
}

/** The race of one of `SUITES` has VarveDB as its first contestant. */
export function raceOf(name: string, peers: Contestant[] = []): Race {
  const own = { name: 'varvedb', engine: new URL(`suites/${name}/varvedb.js`, import.meta.url) };
  return { name, suite: new URL(`suites/${name}/suite.js`, import.meta.url), contestants: [own, ...peers] };
}

export function addBenchArguments(command: Command, suites: string[]): Command {
  return command
    .addArgument(new Argument('[suites...]', 'what to measure').choices(suites).default(SUITES, SUITES.join(' ')))
    .option('--scale <S>', 'multiplies the amount of data', scaleOf, 1)
    .option('--runs <N>', 'the runs to take medians of', runsOf, 1)
    .option('--dir <directory>', 'where to make the scratch databases', tmpdir())
    .option('--json', 'print one line of JSON for each suite');
}

/** Gives each report as its race ends. An interrupt removes the scratch databases too. */
export async function* runRaces(
  races: Race[],
  { scale, runs, dir }: RaceFlags,
  onProgress: (step: string) => void,
): AsyncGenerator<Report> {
  const interruption = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => interruption.abort());
  const options = { scale, runs, directory: dir, signal: interruption.signal, onProgress };
  for (const race of races) yield await runRace(race, options);
}
