import { Command } from 'commander';
import { reportFailure } from './failure.js';

type Register = (program: Command) => void;

/** In the order of the help. Running a verb loads only its own module. */
const VERBS: Record<string, () => Promise<Register>> = {
  import: async () => (await import('./transfer/import-verb.js')).registerImport,
  export: async () => (await import('./transfer/export-verb.js')).registerExport,
  count: async () => (await import('./verbs/count.js')).registerCount,
  bench: async () => (await import('./bench/command.js')).registerBench,
};

/** Runs the command line, and resolves to its exit status. */
export async function runCommand(words: string[]): Promise<number> {
  // A failed write is reported through its callback.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  try {
    const program = new Command('varvedb').exitOverride().configureOutput({ outputError() {} });
    const loaders = Object.hasOwn(VERBS, words[0]) ? [VERBS[words[0]]] : Object.values(VERBS);
    for (const register of await Promise.all(loaders.map((load) => load()))) register(program);
    await program.parseAsync(words, { from: 'user' });
    return 0;
  } catch (error) {
    return reportFailure(error);
  }
}
