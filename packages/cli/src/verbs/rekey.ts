import type { Command } from 'commander';
import { databaseArgument } from '../arguments.js';
import { examples } from '../help.js';
import { type NewKeyOptions, newKey, newKeyFileOption } from '../input/key.js';
import { type WriterOptions, archiveOption, withWriter } from '../open.js';
import { type FormatOptions, jsonOption, printOutcome } from '../results.js';

export function registerRekey(program: Command): void {
  program
    .command('rekey')
    .description('change the key of an encrypted database')
    .addArgument(databaseArgument())
    .addOption(newKeyFileOption())
    .addOption(jsonOption())
    .addOption(archiveOption())
    .addHelpText('after', examples('rekey app.db', 'rekey app.db --key-file old.key --new-key-file new.key'))
    .action(rekey);
}

async function rekey(path: string, options: FormatOptions & WriterOptions & NewKeyOptions): Promise<void> {
  await withWriter(path, options, (db) => db.changeEncryptionKey(newKey(options)));
  return printOutcome(options, { changed: true }, `Changed the key of ${path}. Older backups keep the old one.`);
}
