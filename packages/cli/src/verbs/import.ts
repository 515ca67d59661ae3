import { type Command, InvalidArgumentError, Option } from 'commander';
import { commaList, wholeNumber } from '../arguments.js';
import { usageError } from '../failure.js';
import { examples } from '../help.js';
import { archiveOption } from '../open.js';
import { COLUMN_TYPES, type ColumnType } from '../csv/cells.js';
import { DATE_ORDERS } from '../csv/dates.js';
import { nanAsNullOption } from '../input/non-finite.js';
import { encodingOption } from '../input/whole-text.js';
import { IMPORT_FORMATS, delimiterArgument } from '../transfer/formats.js';
import type { Options } from '../transfer/run-import.js';

/** A column's name may have a comma or a colon in it. */
const TYPED_NAME = new RegExp(String.raw`\s*(.+?):(${COLUMN_TYPES.join('|')})\s*(?:,|$)`, 'gsy');

export function registerImport(program: Command): void {
  program
    .command('import')
    .description('add the rows of a JSON, CSV, Excel, mongodump or NeDB file, all or nothing')
    .argument('<db>', 'a database, which is created if need be')
    .argument('<collection>', "the collection's name, or a folder such as dump/ for all that mongodump wrote")
    .argument('[file]', 'a file, a folder of mongodump, or - for stdin')
    .addOption(new Option('--format <format>', 'by default, from the name and the contents').choices(IMPORT_FORMATS))
    .addOption(encodingOption())
    .option('--dry-run', 'show how the file is read and its first documents, and write nothing')
    .option('--id <field>', 'take each _id from this column or field')
    .option('--skip-errors', 'report and count bad rows, and import the rest')
    .option('--upsert', 'let a row replace the document that has its _id')
    .option('--drop', 'replace all the documents, and keep the indexes and the schema')
    .addOption(archiveOption())
    .optionsGroup('JSON and BSON:')
    .option('--path <path>', 'import the list at this dotted path of a JSON object')
    .addOption(nanAsNullOption())
    .optionsGroup('CSV, TSV and Excel:')
    .option('--sheet <name>', "a sheet's name or number (default: the first)")
    .option('--delimiter <character>', 'one character, or tab', delimiterArgument)
    .addOption(new Option('--decimal <mark>', 'how to read 1.234 and 1,234').choices(['point', 'comma']))
    .addOption(new Option('--date-order <order>', 'how to read 05/03/2024').choices(DATE_ORDERS))
    .option('--no-header', 'the first row is data; name the columns by position')
    .option('--header-line <line>', 'where the header is; lines above it are left out', lineArgument)
    .option('--columns <names>', 'names for a file without a header, or in place of --header-line', commaList)
    .option('--types <name:type,...>', `for these columns: ${COLUMN_TYPES.join(', ')}`, typesArgument)
    .option('--missing <cells>', 'cells that mean no value, such as NA', commaList)
    .option('--no-quotes', 'take quotes as ordinary characters')
    .option('--backslashes', 'inside quotes, read \\" as a quote, as MySQL and Spark write it')
    .addHelpText(
      'after',
      examples(
        'import app.db users users.json',
        'import app.db orders orders.csv --types zip:text,placed:date --skip-errors',
        'import app.db staff staff.xlsx --sheet 2024 --id Email --dry-run',
        'import app.db dump/shop',
        'import app.db events - < events.jsonl',
      ),
    )
    .action(runImport);
}

async function runImport(path: string, name: string, given: string | undefined, options: Options): Promise<void> {
  const { importCollection, importDump, namesDump } = await import('../transfer/run-import.js');
  if (given === undefined && namesDump(name)) return importDump(path, name, options);
  if (given === undefined && process.stdin.isTTY) throw usageError('Name a file to import, or pipe one in.');
  return importCollection(path, name, given ?? '-', options);
}

function lineArgument(text: string): number {
  if (wholeNumber(text) > 0) return Number(text);
  throw new InvalidArgumentError('Lines count from 1. For a file without a header, pass --no-header.');
}

function typesArgument(text: string, earlier: ReadonlyMap<string, ColumnType> | undefined): Map<string, ColumnType> {
  const types = new Map(earlier);
  let length = 0;
  for (const [pair, name, type] of text.matchAll(TYPED_NAME)) {
    types.set(name, type as ColumnType);
    length += pair.length;
  }
  if (length > 0 && length === text.length) return types;
  throw new InvalidArgumentError(`Give name:type, with one of ${COLUMN_TYPES.join(', ')}.`);
}
