import type { Command } from 'commander';
import { Database, type RepairReport } from '#doc';
import { VarveError } from '#kv';
import { examples } from '../help.js';
import { withKey } from '../input/key.js';
import { isOccupied } from '../open.js';
import { type FormatOptions, jsonOption, printOutcome } from '../results.js';
import { formatCount, plural } from '../terminal/figures.js';
import { withProgress } from '../terminal/progress.js';

export function registerRepair(program: Command): void {
  program
    .command('repair')
    .description('copy what is readable of a damaged database into a new one')
    .argument('<db>', 'the damaged database, which stays as it is')
    .argument('<new-db>', 'the directory to create')
    .addOption(jsonOption())
    .addHelpText('after', examples('repair app.db repaired.db'))
    .action(repair);
}

async function repair(path: string, newPath: string, options: FormatOptions): Promise<void> {
  if (isOccupied(newPath)) throw new VarveError('InvalidArgument', `${newPath} already exists. Name a new directory.`);
  const report = await withProgress('Repairing', () =>
    withKey((encryptionKey) => Database.repair(path, newPath, { encryptionKey })),
  );
  return printOutcome(options, report, ...describe(report, newPath));
}

function describe({ collections, totalDocuments, lost }: RepairReport, newPath: string): string[] {
  const counts = collections.map(
    ({ name, documentCount, expectedDocuments }) =>
      `  ${name}: ${formatCount(documentCount)} of ${expectedDocuments === null ? 'an unknown number' : formatCount(expectedDocuments)}`,
  );
  const losses = lost.length === 0 ? ['Nothing was found to be lost.'] : ['Lost:', ...lost.map((loss) => `  ${loss}`)];
  return [`Saved ${plural(totalDocuments, 'document')} in ${newPath}.`, ...counts, ...losses];
}
