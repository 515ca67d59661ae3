import type { Command } from 'commander';
import { collectionArgument, databaseArgument, filterArgument } from '../arguments.js';
import { examples } from '../help.js';
import { type WriterOptions, archiveOption, collectionOrEmpty, withWriter } from '../open.js';
import { type FormatOptions, jsonOption, printOutcome } from '../results.js';
import { type ChangeOptions, changeOptions, printDryRun, requiredFilter, warnIfId } from '../selection.js';
import { plural } from '../terminal/figures.js';

type Options = ChangeOptions & FormatOptions & WriterOptions;

export function registerDelete(program: Command): void {
  const command = program
    .command('delete')
    .description('remove the documents that match, in one commit')
    .addArgument(databaseArgument())
    .addArgument(collectionArgument())
    .addArgument(filterArgument());
  for (const option of changeOptions('delete')) command.addOption(option);
  command
    .addOption(jsonOption())
    .addOption(archiveOption())
    .addHelpText('after', examples("delete app.db users 'age < 18' --dry-run", 'delete app.db sessions --all'))
    .action(remove);
}

async function remove(path: string, name: string, filterText: string | undefined, options: Options): Promise<void> {
  const filter = requiredFilter('delete', filterText, options);
  if (options.dryRun) return printDryRun('delete', path, name, filter, options);
  const deletedCount = await withWriter(path, options, (db) => {
    const collection = collectionOrEmpty(db, name);
    warnIfId(collection, filter);
    const { one, ignoreCase } = options;
    return one ? Number(collection.deleteOne(filter, { ignoreCase })) : collection.deleteMany(filter, { ignoreCase });
  });
  return printOutcome(options, { deletedCount }, `Deleted ${plural(deletedCount, 'document')}.`);
}
