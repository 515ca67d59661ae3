import { type Command, Option } from 'commander';
import type { AnyDocument, Collection, Filter, Update } from '#doc';
import { collectionArgument, databaseArgument, filterArgument, parseFilterArgument } from '../arguments.js';
import { usageError } from '../failure.js';
import { examples } from '../help.js';
import { parseTyped } from '../literal.js';
import { type WriterOptions, archiveOption, collectionOrEmpty, withWriter } from '../open.js';
import { type FormatOptions, jsonOption, printOutcome } from '../results.js';
import { type ChangeOptions, changeOptions, printDryRun, requiredFilter, warnIfId } from '../selection.js';
import { plural } from '../terminal/figures.js';

interface Options extends ChangeOptions, FormatOptions, WriterOptions {
  upsert?: boolean;
  arrayFilter?: Filter<AnyDocument>[];
}

export function registerUpdate(program: Command): void {
  const command = program
    .command('update')
    .description('change the documents that match, in one commit')
    .usage('[options] <db> <collection> [filter] <update>')
    .addArgument(databaseArgument())
    .addArgument(collectionArgument())
    .addArgument(filterArgument())
    .argument('[update]', 'JSON: fields to set, and operators such as $inc and $unset; or an array of stages');
  for (const option of changeOptions('update')) command.addOption(option);
  command
    .addOption(
      new Option('--upsert', 'update the first match, or insert if there is none').conflicts(['all', 'dryRun']),
    )
    .option('--array-filter <filter>', 'the elements that a $[name] stands for; may repeat', addFilter)
    .addOption(jsonOption())
    .addOption(archiveOption())
    .addHelpText(
      'after',
      examples(
        `update app.db users 'name is "Ann"' '{city: "Oslo", $inc: {visits: 1}}'`,
        `update app.db users --all '{$unset: ["token"]}'`,
        `update app.db carts --all '{"items.$[big].qty": 5}' --array-filter 'big.qty > 5'`,
      ),
    )
    .action(update);
}

function addFilter(text: string, earlier: Filter<AnyDocument>[] = []): Filter<AnyDocument>[] {
  return [...earlier, parseFilterArgument(text)];
}

async function update(
  path: string,
  name: string,
  first: string | undefined,
  second: string | undefined,
  options: Options,
): Promise<void> {
  const [filterText, updateText] = second === undefined ? [undefined, first] : [first, second];
  if (updateText === undefined || !/^\s*[[{]/.test(updateText))
    throw usageError("Give the update last, as JSON such as '{age: 32}'.");
  const filter = requiredFilter('update', filterText, options);
  const change = parseTyped('The update', updateText) as Update<AnyDocument>;
  if (options.dryRun) return printDryRun('update', path, name, filter, options);
  const outcome = await withWriter(path, options, (db) => {
    const collection = options.upsert ? db.collection(name) : collectionOrEmpty(db, name);
    warnIfId(collection, filter);
    return apply(collection, filter, change, options);
  });
  const { updatedCount, insertedId } = outcome;
  const line = insertedId ? `Inserted 1 document: ${insertedId}` : `Updated ${plural(updatedCount, 'document')}.`;
  return printOutcome(options, outcome, line);
}

function apply(
  collection: Collection,
  filter: Filter<AnyDocument>,
  change: Update<AnyDocument>,
  { one, upsert, arrayFilter, ignoreCase }: Options,
): { updatedCount: number; insertedId?: string } {
  const options = { arrayFilters: arrayFilter, ignoreCase };
  if (upsert) {
    const { id, inserted } = collection.upsert(filter, change, options);
    return inserted ? { updatedCount: 0, insertedId: id } : { updatedCount: 1 };
  }
  return {
    updatedCount: one
      ? Number(collection.updateOne(filter, change, options))
      : collection.updateMany(filter, change, options),
  };
}
