import type { Command } from 'commander';
import { collectionArgument, filterArgument, parseFilterArgument, sourceArgument } from '../arguments.js';
import { examples } from '../help.js';
import { collectionOrEmpty, withReader } from '../open.js';
import { type SelectionOptions, ignoreCaseOption } from '../selection.js';
import { write } from '../terminal/output.js';

export function registerCount(program: Command): void {
  program
    .command('count')
    .description('print how many documents match')
    .addArgument(sourceArgument())
    .addArgument(collectionArgument())
    .addArgument(filterArgument())
    .addOption(ignoreCaseOption())
    .addHelpText('after', examples('count app.db users', "count app.db users 'age > 25'"))
    .action(count);
}

function count(
  path: string,
  name: string,
  filterText: string | undefined,
  { ignoreCase = false }: SelectionOptions,
): Promise<void> {
  const filter = parseFilterArgument(filterText);
  return withReader(path, (db) => {
    const collection = collectionOrEmpty(db, name);
    // The stored count needs no planner, and so is quicker to start.
    return write(`${filterText === undefined ? collection.count() : collection.count(filter, { ignoreCase })}\n`);
  });
}
