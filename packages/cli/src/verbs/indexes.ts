import { type Command, InvalidArgumentError, Option } from 'commander';
import type { BuildProgress, Database, IndexInfo, TextIndexOptions } from '#doc';
import { commaList, databaseArgument } from '../arguments.js';
import { usageError } from '../failure.js';
import { examples } from '../help.js';
import { type WriterOptions, archiveOption, collectionOrEmpty, withReader, withWriter } from '../open.js';
import { type FormatOptions, isForPeople, jsonLine, jsonOption, printOutcome, screenColumns } from '../results.js';
import { tableOption } from '../results.js';
import { note, writeLines } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';
import { documentTable } from '../terminal/table.js';

interface Options extends FormatOptions, WriterOptions, TextIndexOptions {
  name?: string;
  unique?: boolean;
  text?: boolean;
  drop?: string;
}

const CREATION_OPTIONS = ['name', 'unique', 'text', 'language', 'weights'] as const;
/** Other tools take such a word here, where it would name a field. */
const ACTION_WORDS = ['add', 'create', 'delete', 'drop', 'list', 'ls', 'remove'];

export function registerIndex(program: Command): void {
  program
    .command('index')
    .description('list, create or drop indexes')
    .addArgument(databaseArgument())
    .argument('[collection]', "the collection's name; without it, every index is listed")
    .argument('[fields...]', 'create an index on these dotted paths', commaList)
    .option('--name <name>', 'name the index (default: its fields, joined by _)')
    .addOption(new Option('--unique', 'refuse repeated values').conflicts(['text', 'language', 'weights']))
    .option('--text', 'make a text index, for search')
    .addOption(new Option('--language <name>', 'stem words and skip stop words').implies({ text: true }))
    .addOption(new Option('--weights <weights>', 'such as title=2,body=1').argParser(weights).implies({ text: true }))
    .addOption(new Option('--drop <name>', 'drop this index').conflicts([...CREATION_OPTIONS]))
    .addOption(jsonOption())
    .addOption(tableOption())
    .addOption(archiveOption())
    .addHelpText(
      'after',
      examples(
        'index app.db users',
        'index app.db users email --unique',
        'index app.db users city,age',
        'index app.db posts title,body --text --language english',
        'index app.db users --drop city_age',
      ),
    )
    .action(index);
}

function index(path: string, collection: string | undefined, fields: string[], options: Options): Promise<void> {
  if (options.drop !== undefined) {
    if (collection === undefined || fields.length > 0) throw usageError('--drop takes a collection and no fields.');
    return drop(path, collection, options.drop, options);
  }
  if (collection !== undefined && fields.length > 0) return create(path, collection, fields, options);
  if (CREATION_OPTIONS.some((option) => option in options)) throw usageError('Name the collection and the fields.');
  return list(path, collection, options);
}

async function list(path: string, only: string | undefined, options: Options): Promise<void> {
  const rows = await withReader(path, (db): IndexInfo[] => {
    if (only !== undefined) return db.listIndexes(collectionOrEmpty(db, only).name);
    return db.info().collections.flatMap(({ name, indexes }) => indexes.map((info) => ({ collection: name, ...info })));
  });
  if (!isForPeople(options)) return writeLines(rows.map(jsonLine));
  if (rows.length === 0) return note('No indexes.');
  const readable = rows.map((row) => ({ ...row, fields: row.fields.join(', ') }));
  return writeLines(documentTable(readable, screenColumns()).lines);
}

async function create(path: string, collection: string, fields: string[], options: Options): Promise<void> {
  const { text, unique, language, weights, name = [...fields, ...(text ? ['text'] : [])].join('_') } = options;
  const [existed, info] = await withWriter(path, { ...options, create: true }, async (db) => {
    const described = (): IndexInfo | undefined => db.listIndexes(collection).find((found) => found.name === name);
    const isDeclared = described() !== undefined;
    checkFieldsOccur(db, collection, fields, options);
    await withProgress('Indexing', (advance) => {
      const onProgress = ({ done, total }: BuildProgress): void => advance(done, total);
      if (text) db.createTextIndex(collection, name, fields, { language, weights, onProgress });
      else db.createCompoundIndex(collection, name, fields, { unique, onProgress });
    });
    return [isDeclared, described()];
  });
  return printOutcome(options, info, existed ? `The index ${name} is already there.` : `Created the index ${name}.`);
}

async function drop(path: string, collection: string, name: string, options: Options): Promise<void> {
  await withWriter(path, options, (db) => db.dropIndex(collection, name));
  return printOutcome(options, { dropped: name }, `Dropped the index ${name}.`);
}

function checkFieldsOccur(db: Database, name: string, fields: string[], options: Options): void {
  const collection = db.collection(name);
  const absent = fields.filter((field) => collection.findOne({ [field]: { $exists: true } }) === null);
  if (absent[0] === fields[0] && ACTION_WORDS.includes(fields[0]) && options.name === undefined) {
    const forms = 'Give no fields to list, fields to create, or --drop NAME';
    throw usageError(`'${fields[0]}' would be indexed as a field. ${forms}. If you mean it, add --name.`);
  }
  if (absent.length > 0 && collection.count() > 0) note(`varvedb: No document has ${absent.join(' or ')} yet.`);
}

function weights(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  const pairs = commaList(text).map((pair) => {
    const parts = /^(.+)[=:](\d*\.?\d+)$/.exec(pair);
    if (!parts) throw new InvalidArgumentError('Write them as title=2,body=1.');
    return [parts[1], Number(parts[2])];
  });
  return { ...earlier, ...Object.fromEntries(pairs) };
}
