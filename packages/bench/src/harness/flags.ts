import { tmpdir } from 'node:os';
import { Argument, type Command, InvalidArgumentError } from 'commander';

/** These run from any installation, and are the default. */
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

export function addBenchArguments(command: Command, suites: string[]): Command {
  return command
    .addArgument(new Argument('[suites...]', 'what to measure').choices(suites).default(SUITES, SUITES.join(' ')))
    .option('--scale <S>', 'multiplies the amount of data', scaleOf, 1)
    .option('--runs <N>', 'the runs to take medians of', runsOf, 1)
    .option('--dir <directory>', 'where to make the scratch databases', tmpdir())
    .option('--json', 'print one line of JSON for each suite');
}

let interruption: AbortController | undefined;

/** From this call on, an interrupt aborts the signal instead of ending the process, which can then remove its files. */
export function interruptSignal(): AbortSignal {
  if (interruption === undefined) {
    interruption = new AbortController();
    for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => interruption?.abort());
  }
  return interruption.signal;
}
