import type { Command } from 'commander';
import type { AnyDocument, Query } from '#doc';
import { type SortKey, commaList, sortKeys, wholeNumber } from '../arguments.js';
import { collectionArgument, filterArgument, sourceArgument } from '../arguments.js';
import { examples } from '../help.js';
import { collectionOrEmpty, withReader } from '../open.js';
import { type FormatOptions, jsonOption, printOutcome, printRows, screenColumns, tableOption } from '../results.js';
import { type SelectionOptions, chosenFilter, idOption, ignoreCaseOption, warnIfId } from '../selection.js';
import { cellOf } from '../terminal/cell.js';
import { listing } from '../terminal/table.js';

interface FindOptions extends FormatOptions, SelectionOptions {
  sort?: SortKey[];
  limit?: number;
  skip?: number;
  fields?: string[];
  exclude?: string[];
  explain?: boolean;
  analyze?: boolean;
  hint?: string;
  unordered?: boolean;
}

export function registerFind(program: Command): void {
  program
    .command('find')
    .description('print the documents that match')
    .addArgument(sourceArgument())
    .addArgument(collectionArgument())
    .addArgument(filterArgument())
    .addOption(idOption())
    .addOption(ignoreCaseOption())
    .option('-s, --sort <fields>', 'sort by these; -age or age:desc goes downwards', sortKeys)
    .option('-n, --limit <count>', 'print at most this many', wholeNumber)
    .option('--skip <count>', 'leave out the first ones', wholeNumber)
    .option('-f, --fields <fields>', 'print only these, and _id', commaList)
    .option('--exclude <fields>', 'print all but these', commaList)
    .option('--unordered', 'print unsorted documents in any order, not by _id')
    .option('--hint <index>', 'read this index and no other')
    .option('--explain', 'print how the query would run')
    .option('--analyze', 'run the query, and print how it ran and how much it read')
    .addOption(jsonOption())
    .addOption(tableOption())
    .addHelpText(
      'after',
      examples(
        `find app.db users 'age > 25 and city is "Oslo"'`,
        'find app.db users --sort -age --limit 10 --fields name,age',
        `find app.db users '{name: /^A/, born: {$lt: new Date("2000-01-01")}}'`,
      ),
    )
    .action(find);
}

function find(path: string, name: string, filterText: string | undefined, options: FindOptions): Promise<void> {
  const filter = chosenFilter(filterText, options);
  return withReader(path, (db) => {
    const collection = collectionOrEmpty(db, name);
    warnIfId(collection, filter);
    const query = refined(collection.query(filter).ignoreCase(options.ignoreCase === true), options);
    const rows = (limit: number): Query<AnyDocument, object> => (limit === Infinity ? query : query.limit(limit));
    if (!options.explain && !options.analyze) return printRows(options, { noun: 'document', rows });
    const plan = rows(options.limit ?? Infinity).explain({ analyze: options.analyze });
    const pairs = Object.entries(plan).map(([key, value]): [string, string] => [key, cellOf(value, key)]);
    return printOutcome(options, plan, ...listing(pairs, screenColumns()));
  });
}

function refined(
  matches: Query,
  { sort = [], skip = 0, fields, exclude = [], hint, unordered }: FindOptions,
): Query<AnyDocument, object> {
  const hinted = hint === undefined ? matches : matches.hint(hint);
  const start = unordered ? hinted.unordered() : hinted;
  const sorted = sort.reduce((query, [field, direction]) => query.sortBy(field, direction), start).skip(skip);
  return (fields ? sorted.project(fields) : sorted).exclude(exclude);
}
