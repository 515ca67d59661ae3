import { type Command, InvalidArgumentError, Option } from 'commander';
import { collectionArgument, commaList, wholeNumber } from '../arguments.js';
import { usageError } from '../failure.js';
import { examples } from '../help.js';
import { type WriterOptions, archiveOption, withWriter } from '../open.js';
import { formatBytes, plural } from '../terminal/figures.js';
import { note, write } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';
import { COLUMN_TYPES, type ColumnType } from '../csv/cells.js';
import { IMPORT_FORMATS, delimiterArgument } from '../transfer/formats.js';
import { type ImportOptions, importSource } from '../transfer/import.js';
import { InputFile } from '../input/input-file.js';
import type { SourceOptions } from '../transfer/source.js';

type Options = ImportOptions & SourceOptions & WriterOptions;

export function registerImport(program: Command): void {
  program
    .command('import')
    .description('add the rows of a JSON, JSON Lines, CSV, TSV, mongoexport or NeDB file, all or nothing')
    .argument('<db>', 'a database, which is created if need be')
    .addArgument(collectionArgument())
    .argument('[file]', 'a file, or - for stdin')
    .addOption(new Option('--format <format>', 'by default, from the name and the contents').choices(IMPORT_FORMATS))
    .option('--encoding <name>', 'such as utf-16le, windows-1251 or shift_jis', encodingArgument)
    .option('--skip-errors', 'report and count bad rows, and import the rest')
    .option('--upsert', 'let a row replace the document that has its _id')
    .option('--drop', 'replace all the documents, and keep the indexes and the schema')
    .addOption(archiveOption())
    .optionsGroup('CSV and TSV:')
    .option('--delimiter <character>', 'one character, or tab', delimiterArgument)
    .addOption(new Option('--decimal <mark>', 'how to read 1.234 and 1,234').choices(['point', 'comma']))
    .option('--header-line <line>', 'where the header is; lines above it are left out', lineArgument)
    .option('--columns <names>', 'names for a file without a header, or in place of --header-line', commaList)
    .option('--types <name:type,...>', `for these columns: ${COLUMN_TYPES.join(', ')}`, typesArgument)
    .option('--missing <cells>', 'cells that mean no value, such as NA', commaList)
    .option('--no-quotes', 'take quotes as ordinary characters')
    .addHelpText(
      'after',
      examples(
        'import app.db users users.json',
        'import app.db orders orders.csv --types zip:text,placed:date --skip-errors',
        'import app.db events - < events.jsonl',
      ),
    )
    .action(runImport);
}

async function runImport(path: string, name: string, given: string | undefined, options: Options): Promise<void> {
  if (given === undefined && process.stdin.isTTY) throw usageError('Name a file to import, or pipe one in.');
  const fileName = given ?? '-';
  const { openSource } = await import('../transfer/source.js');
  const file = await withProgress('Reading', (advance) => InputFile.open(fileName, advance), formatBytes);
  const pass = <T>(label: string, work: () => T): Promise<T> => {
    return withProgress(label, (advance) => ((file.onProgress = advance), work()), formatBytes);
  };
  try {
    const source = await pass('Checking', () => openSource(file, fileName, options, note));
    try {
      const { imported, skipped } = await withWriter(path, { ...options, create: true }, (db) =>
        pass('Importing', () => importSource(db, name, source, options, note)),
      );
      const skips = options.skipErrors ? `, and skipped ${plural(skipped, 'bad row')}` : '';
      await write(`Imported ${plural(imported, 'document')}${skips}.\n`);
    } finally {
      source.close?.();
    }
  } finally {
    file.close();
  }
}

function encodingArgument(label: string): string {
  try {
    return new TextDecoder(label.replace(/^utf16(.e)?$/i, 'utf-16$1')).encoding;
  } catch {
    throw new InvalidArgumentError('Give a name such as utf-8, utf-16le, windows-1252 or shift_jis.');
  }
}

function lineArgument(text: string): number {
  if (wholeNumber(text) > 0) return Number(text);
  throw new InvalidArgumentError('Lines count from 1. For a file without a header, pass --columns.');
}

function typesArgument(text: string, earlier: ReadonlyMap<string, ColumnType> | undefined): Map<string, ColumnType> {
  const types = new Map(earlier);
  for (const pair of commaList(text)) {
    const type = COLUMN_TYPES.find((known) => pair.endsWith(`:${known}`));
    if (type === undefined) throw new InvalidArgumentError(`Give name:type, with one of ${COLUMN_TYPES.join(', ')}.`);
    types.set(pair.slice(0, -type.length - 1), type);
  }
  return types;
}
