import type { Command } from 'commander';
import { type RaceFlags, SUITES, addBenchArguments, formatReport, raceOf, raceWithFlags } from '#bench';
import { examples } from '../help.js';
import { note, write } from '../terminal/output.js';

async function bench(names: string[], flags: RaceFlags): Promise<void> {
  for (const name of names) {
    const report = await raceWithFlags(raceOf(name), flags, note);
    await write(flags.json ? `${JSON.stringify(report)}\n` : `${formatReport(report)}\n\n`);
  }
}

export function registerBench(program: Command): void {
  addBenchArguments(program.command('bench').description('measure VarveDB on this machine'), SUITES)
    .addHelpText('after', examples('bench --scale 0.1', 'bench doc --runs 3 --dir /mnt/data'))
    .action(bench);
}
