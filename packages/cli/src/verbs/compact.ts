import type { Command } from 'commander';
import { databaseArgument } from '../arguments.js';
import { examples } from '../help.js';
import { type WriterOptions, archiveOption, withWriter } from '../open.js';
import { type FormatOptions, jsonOption, printOutcome } from '../results.js';
import { formatBytes } from '../terminal/figures.js';
import { withProgress } from '../terminal/progress.js';

export function registerCompact(program: Command): void {
  program
    .command('compact')
    .description('free the space of deleted and overwritten documents')
    .addArgument(databaseArgument())
    .addOption(jsonOption())
    .addOption(archiveOption())
    .addHelpText('after', examples('compact app.db'))
    .action(compact);
}

async function compact(path: string, options: FormatOptions & WriterOptions): Promise<void> {
  const result = await withWriter(path, options, (db) =>
    withProgress('Compacting', () => ({ ...db.garbageCollect(), fileSize: db.info().fileSize })),
  );
  const line = `Freed ${formatBytes(result.bytesFreed)}. The database takes ${formatBytes(result.fileSize)}.`;
  return printOutcome(options, result, line);
}
