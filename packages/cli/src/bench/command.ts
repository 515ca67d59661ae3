import { tmpdir } from 'node:os';
import { Argument, type Command, InvalidArgumentError } from 'commander';
import { examples } from '../help.js';
import { note, write } from '../terminal/output.js';
import { type Contestant, type Race, runRace } from './race.js';
import { type Report, formatReport } from './report.js';

export const SUITES: string[] = ['kv', 'doc', 'fts'];

interface Flags {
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

/** One of `SUITES`, with VarveDB first. */
export function raceOf(name: string, peers: Contestant[] = []): Race {
  const own = { name: 'varvedb', engine: new URL(`${name}/varvedb.js`, import.meta.url) };
  return { name, suite: new URL(`${name}/suite.js`, import.meta.url), contestants: [own, ...peers] };
}

export function addBenchArguments(command: Command, suites: string[]): Command {
  return command
    .addArgument(new Argument('[suites...]', 'what to measure').choices(suites).default(SUITES, SUITES.join(' ')))
    .option('--scale <S>', 'multiplies the amount of data', scaleOf, 1)
    .option('--runs <N>', 'the runs to take medians of', runsOf, 1)
    .option('--dir <directory>', 'where to make the scratch databases', tmpdir())
    .option('--json', 'print one line of JSON for each suite');
}

/** Prints each report as its race ends. An interrupt removes the scratch databases too. */
export async function printRaces<Full extends Report>(
  races: Race[],
  { scale, runs, dir, json }: Flags,
  complete: (report: Report) => Full,
  format: (report: Full) => string,
): Promise<void> {
  const interruption = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => interruption.abort());
  const options = { scale, runs, directory: dir, signal: interruption.signal, onProgress: note };
  for (const race of races) {
    const report = complete(await runRace(race, options));
    await write(json ? `${JSON.stringify(report)}\n` : `${format(report)}\n\n`);
  }
}

export function registerBench(program: Command): void {
  addBenchArguments(program.command('bench').description('measure VarveDB on this machine'), SUITES)
    .addHelpText('after', examples('bench --scale 0.1', 'bench doc --runs 3 --dir /mnt/data'))
    .action((names: string[], flags: Flags) =>
      printRaces(
        names.map((name) => raceOf(name)),
        flags,
        (report) => report,
        formatReport,
      ),
    );
}
