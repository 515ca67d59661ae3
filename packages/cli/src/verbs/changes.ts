import { type Command, Option } from 'commander';
import {
  collectionArgument,
  databaseArgument,
  filterArgument,
  parseFilterArgument,
  wholeNumber,
} from '../arguments.js';
import { usageError } from '../failure.js';
import { examples } from '../help.js';
import { type WriterOptions, archiveOption, existingCollection, withReader, withWriter } from '../open.js';
import { type FormatOptions, jsonLine, jsonOption, printOutcome } from '../results.js';
import { plural } from '../terminal/figures.js';
import { write } from '../terminal/output.js';

interface Options extends FormatOptions, WriterOptions {
  after?: string;
  all?: boolean;
  limit?: number;
  wait: boolean;
  enable?: boolean;
  keepSeconds?: number;
  disable?: boolean;
}

const FOR_READING = ['after', 'all', 'limit', 'wait'];

export function registerChanges(program: Command): void {
  program
    .command('changes')
    .description("follow a collection's changes, or start or end its change log")
    .addArgument(databaseArgument())
    .addArgument(collectionArgument())
    .addArgument(filterArgument())
    .option('--after <token>', 'start past this change, and not now')
    .addOption(new Option('--all', 'start at the oldest change that is kept').conflicts('after'))
    .option('-n, --limit <count>', 'end after this many', wholeNumber)
    .option('--no-wait', 'end when there are no more')
    .addOption(new Option('--enable', 'start the change log').conflicts([...FOR_READING, 'disable']))
    .option('--keep-seconds <count>', 'with --enable: keep changes this long, and not a day', wholeNumber)
    .addOption(new Option('--disable', 'end the change log, and delete it').conflicts(FOR_READING))
    .addOption(jsonOption())
    .addOption(archiveOption())
    .addHelpText(
      'after',
      examples(
        'changes app.db orders --enable --keep-seconds 3600',
        `changes app.db orders 'total > 100'`,
        'changes app.db orders --all --no-wait',
      ),
    )
    .action(changes);
}

function changes(path: string, name: string, filterText: string | undefined, options: Options): Promise<void> {
  if (options.keepSeconds !== undefined && !options.enable) throw usageError('--keep-seconds needs --enable.');
  if (!options.enable && !options.disable) return follow(path, name, filterText, options);
  if (filterText !== undefined) throw usageError('A change log holds every change. Give the filter when you read it.');
  return options.enable ? enable(path, name, options) : disable(path, name, options);
}

/** A terminal gets JSON Lines too, since a table could not know its columns. */
function follow(path: string, name: string, filterText: string | undefined, options: Options): Promise<void> {
  const { all, after, wait, limit = Infinity } = options;
  const filter = parseFilterArgument(filterText);
  return withReader(path, async (db) => {
    const feed = existingCollection(db, name).changes({ after: all ? null : after, filter, wait });
    for (let count = 0; count < limit; count++) {
      const { done, value } = await feed.next();
      if (done) return;
      await write(`${jsonLine(value)}\n`);
    }
  });
}

async function enable(path: string, name: string, options: Options): Promise<void> {
  const { keepSeconds } = await withWriter(path, { ...options, create: true }, (db) => {
    db.enableChanges(name, { keepSeconds: options.keepSeconds });
    return db.info().collections.find((collection) => collection.name === name)!.changes!;
  });
  return printOutcome(options, { keepSeconds }, `${name} keeps its changes for ${plural(keepSeconds, 'second')}.`);
}

async function disable(path: string, name: string, options: Options): Promise<void> {
  const disabled = await withWriter(path, options, (db) => {
    existingCollection(db, name);
    const hadOne = db.info().collections.some((collection) => collection.name === name && collection.changes);
    db.disableChanges(name);
    return hadOne;
  });
  return printOutcome(
    options,
    { disabled },
    disabled ? `Ended the change log of ${name}.` : `${name} has no change log.`,
  );
}
