import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Command, Option } from 'commander';
import type { Collection, Value } from '#doc';
import {
  type SortKey,
  collectionArgument,
  commaList,
  parseFilterArgument,
  sortKeys,
  sourceArgument,
  wholeNumber,
} from '../arguments.js';
import { usageError } from '../failure.js';
import { examples } from '../help.js';
import { existingCollection, withReader } from '../open.js';
import { escapeControls } from '../terminal/escape.js';
import { plural } from '../terminal/figures.js';
import { write, writeLines } from '../terminal/output.js';
import { type Advance, withProgress } from '../terminal/progress.js';
import { type ExportOptions, exportLines } from '../transfer/export.js';
import { EXPORT_FORMATS, delimiterArgument, formatOfName } from '../transfer/formats.js';
import { writeLinesToFile } from '../transfer/output-file.js';

interface Options extends ExportOptions {
  filter?: string;
  sort?: SortKey[];
  limit?: number;
}

export function registerExport(program: Command): void {
  program
    .command('export')
    .description('write a collection as JSON Lines for mongoimport, or as JSON, CSV or TSV')
    .addArgument(sourceArgument())
    .addArgument(collectionArgument())
    .argument('[file]', 'where to write; stdout if left out')
    .addOption(new Option('--format <format>', "by default from the file's name, or jsonl").choices(EXPORT_FORMATS))
    .option('--filter <filter>', 'only the documents that match; text or JSON')
    .option('-s, --sort <fields>', 'sort by these; -age or age:desc goes downwards', sortKeys)
    .option('-n, --limit <count>', 'write at most this many', wholeNumber)
    .option('-f, --fields <fields>', 'only these; JSON has _id too', commaList)
    .option('--canonical', 'JSON: wrap numbers too, as canonical Extended JSON does')
    .option('--delimiter <character>', 'CSV: one character, or tab', delimiterArgument)
    .option('--bom', 'CSV: start with a byte-order mark, by which Excel knows UTF-8')
    .addHelpText(
      'after',
      examples('export app.db users > users.jsonl', "export app.db users adults.csv --filter 'age >= 18' -f name,age"),
    )
    .action(runExport);
}

function runExport(path: string, name: string, file: string = '-', given: Partial<Options>): Promise<void> {
  const format = given.format ?? EXPORT_FORMATS.find((known) => known === formatOfName(file)) ?? 'jsonl';
  const options = { ...given, format };
  const isJson = format.startsWith('json');
  const misfit = (isJson ? (['delimiter', 'bom'] as const) : (['canonical'] as const)).find((flag) => given[flag]);
  if (misfit) throw usageError(`--${misfit} does not go with ${format}. Choose another --format.`);
  return withReader(path, async (db) => {
    const collection = existingCollection(db, name);
    const tally = { documents: 0 };
    const lines = (advance: Advance): Iterable<string> =>
      exportLines(selected(collection, options, tally, advance), options);
    const isStdout = file === '-' || file === '/dev/stdout';
    if (isStdout && process.stdout.isTTY) return writeLines(forTerminal(lines(() => {})));
    if (isStdout) return withProgress('Exporting', (advance) => writeLines(lines(advance)));
    checkTarget(file, path);
    await withProgress('Exporting', (advance) => writeLinesToFile(file, lines(advance)));
    await write(`Exported ${plural(tally.documents, 'document')}.\n`);
  });
}

/** Builds the query at once, so that a bad filter is reported before anything is written. */
function selected(
  collection: Collection,
  { filter, sort = [], limit, fields, format }: Options,
  tally: { documents: number },
  advance: Advance,
): Iterable<Record<string, Value>> {
  let matches = collection.query().filter(parseFilterArgument(filter));
  for (const [field, direction] of sort) matches = matches.sortBy(field, direction);
  if (limit !== undefined) matches = matches.limit(limit);
  const query = fields && format.startsWith('json') ? matches.project(fields) : matches;
  const total = filter === undefined ? Math.min(collection.count(), limit ?? Infinity) : undefined;
  function* counted(): Generator<Record<string, Value>> {
    for (const document of query) {
      advance(++tally.documents, total);
      yield document as Record<string, Value>;
    }
  }
  return counted();
}

function* forTerminal(lines: Iterable<string>): Generator<string> {
  for (const line of lines) yield line.split('\t').map(escapeControls).join('\t');
}

function checkTarget(file: string, databasePath: string): void {
  if (/^\s*\{|\s(?:[<>=!]=?|is|in|has)\s/.test(file) && formatOfName(file) === undefined) {
    throw usageError(`'${file}' looks like a filter, not a file. Pass it with --filter.`);
  }
  if (!existsSync(dirname(file))) throw usageError(`There is no folder ${dirname(file)}. Check the path.`);
  const earlier = statSync(file, { throwIfNoEntry: false })?.isFile() ? realpathSync(file) : undefined;
  const places = earlier === undefined ? [realpathSync(dirname(file))] : [earlier, dirname(earlier)];
  if (!places.includes(realpathSync(databasePath))) return;
  throw usageError(`${file} would be written into the database itself. Choose another path.`);
}
