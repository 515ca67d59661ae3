import { statSync } from 'node:fs';
import type { Command } from 'commander';
import type { Database } from '#doc';
import { VarveError } from '#kv';
import { databaseArgument } from '../arguments.js';
import { examples } from '../help.js';
import { isBackup, isFile, withReader } from '../open.js';
import { type FormatOptions, jsonOption, printOutcome } from '../results.js';
import { formatBytes } from '../terminal/figures.js';
import { type Advance, withProgress } from '../terminal/progress.js';

interface Options extends FormatOptions {
  since?: string;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

export function registerBackup(program: Command): void {
  program
    .command('backup')
    .description('write a consistent copy to one file, while the app runs')
    .addArgument(databaseArgument())
    .argument('<file>', 'the backup; an earlier one stays until the new one is whole')
    .option('--since <backup>', 'store only what changed since this earlier backup')
    .addOption(jsonOption())
    .addHelpText('after', examples('backup app.db sunday.vbak', 'backup app.db monday.vbak --since sunday.vbak'))
    .action(backup);
}

async function backup(path: string, file: string, options: Options): Promise<void> {
  if (isFile(file) && statSync(file).size > 0 && !isBackup(file)) {
    throw new VarveError('InvalidArgument', `${file} exists and is not a backup. Name another file, or delete it.`);
  }
  await withReader(path, (db) =>
    withProgress('Backing up', (advance) => copyUntilStopped(db, file, options, advance), formatBytes),
  );
  const outcome = { file, fileSize: statSync(file).size, incremental: options.since !== undefined };
  return printOutcome(options, outcome, `Wrote ${file}, ${formatBytes(outcome.fileSize)}.`);
}

/** A signal cancels the backup, which then removes its unfinished file. */
async function copyUntilStopped(db: Database, file: string, { since }: Options, advance: Advance): Promise<void> {
  const stopper = new AbortController();
  const stop = (signal: string): void => stopper.abort(new Error(`stopped by ${signal}.`));
  for (const signal of STOP_SIGNALS) process.once(signal, stop);
  try {
    await db.backupAsync(file, {
      since,
      onProgress({ writtenBytes, totalBytes }) {
        stopper.signal.throwIfAborted();
        advance(writtenBytes, totalBytes);
      },
    });
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  }
}
