import type { Command } from 'commander';
import { parseFilterArgument } from '../arguments.js';
import { examples } from '../help.js';
import { existingCollection, withReader } from '../open.js';
import { write } from '../terminal/output.js';

export function registerCount(program: Command): void {
  program
    .command('count')
    .description('print how many documents match')
    .argument('<db>', 'a database or a full backup')
    .argument('<collection>')
    .argument('[filter]', 'text or JSON')
    .addHelpText('after', examples('count app.db users', "count app.db users 'age > 25'"))
    .action((path: string, name: string, filter: string | undefined) =>
      withReader(path, (db) => write(`${existingCollection(db, name).count(parseFilterArgument(filter))}\n`)),
    );
}
