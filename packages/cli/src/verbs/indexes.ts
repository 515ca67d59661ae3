import { type Command, InvalidArgumentError, Option } from 'commander';
import type { BuildProgress, Database, IndexField, IndexInfo, TextIndexOptions } from '#doc';
import { commaList, databaseArgument, parseFilterArgument, wholeNumber } from '../arguments.js';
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
  filter?: string;
  ignoreCase?: boolean;
  expireAfterSeconds?: number;
  drop?: string;
  rebuild?: string;
}

const TEXT_OPTIONS = ['text', 'language', 'weights'];
const CREATION_OPTIONS = ['name', 'unique', 'filter', 'ignoreCase', 'expireAfterSeconds', ...TEXT_OPTIONS];
/** Other tools take such a word here, where it would name a field. */
const ACTION_WORDS = ['add', 'create', 'delete', 'drop', 'list', 'ls', 'rebuild', 'remove'];

export function registerIndex(program: Command): void {
  program
    .command('index')
    .description('list, create, rebuild or drop indexes')
    .addArgument(databaseArgument())
    .argument('[collection]', "the collection's name; without it, every index is listed")
    .argument('[fields...]', 'create an index on these dotted paths; score:desc descends', commaList)
    .option('--name <name>', 'name the index (default: its fields, joined by _)')
    .addOption(new Option('--unique', 'refuse repeated values').conflicts(TEXT_OPTIONS))
    .addOption(new Option('--filter <filter>', 'index only the documents that match').conflicts(TEXT_OPTIONS))
    .addOption(new Option('--ignore-case', 'compare strings without their case').conflicts(TEXT_OPTIONS))
    .addOption(
      new Option('--expire-after-seconds <n>', 'delete documents this long after their date')
        .argParser(wholeNumber)
        .conflicts(TEXT_OPTIONS),
    )
    .option('--text', 'make a text index, for search')
    .addOption(new Option('--language <name>', 'stem words and skip stop words').implies({ text: true }))
    .addOption(new Option('--weights <weights>', 'such as title=2,body=1').argParser(weights).implies({ text: true }))
    .addOption(new Option('--drop <name>', 'drop this index').conflicts(CREATION_OPTIONS))
    .addOption(new Option('--rebuild <name>', 'build this index afresh').conflicts([...CREATION_OPTIONS, 'drop']))
    .addOption(jsonOption())
    .addOption(tableOption())
    .addOption(archiveOption())
    .addHelpText(
      'after',
      examples(
        'index app.db users',
        'index app.db users email --unique',
        'index app.db users city,age:desc',
        'index app.db sessions endsAt --expire-after-seconds 0',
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
  if (options.rebuild !== undefined) {
    if (collection === undefined || fields.length > 0) throw usageError('--rebuild takes a collection and no fields.');
    return rebuild(path, collection, options.rebuild, options);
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
  const readable = rows.map(({ directions, ...row }) => ({
    ...row,
    fields: row.fields.map((field, i) => (directions?.[i] === 'desc' ? `${field}:desc` : field)).join(', '),
  }));
  return writeLines(documentTable(readable, screenColumns()).lines);
}

async function create(path: string, collection: string, fields: string[], options: Options): Promise<void> {
  const { text, unique, language, weights, name = [...fields, ...(text ? ['text'] : [])].join('_') } = options;
  const { ignoreCase, expireAfterSeconds } = options;
  const filter = options.filter === undefined ? undefined : parseFilterArgument(options.filter);
  const [existed, info] = await withWriter(path, { ...options, create: true }, async (db) => {
    const described = (): IndexInfo | undefined => db.listIndexes(collection).find((found) => found.name === name);
    const isDeclared = described() !== undefined;
    const directed = fields.map(withDirection);
    checkFieldsOccur(db, collection, text ? fields : directed.map(([field]) => field), options);
    await withProgress('Indexing', (advance) => {
      const onProgress = ({ done, total }: BuildProgress): void => advance(done, total);
      if (text) db.createTextIndex(collection, name, fields, { language, weights, onProgress });
      else
        db.createCompoundIndex(collection, name, directed, {
          unique,
          filter,
          ignoreCase,
          expireAfterSeconds,
          onProgress,
        });
    });
    return [isDeclared, described()];
  });
  return printOutcome(options, info, existed ? `The index ${name} is already there.` : `Created the index ${name}.`);
}

async function rebuild(path: string, collection: string, name: string, options: Options): Promise<void> {
  await withWriter(path, options, (db) =>
    withProgress('Indexing', (advance) =>
      db.rebuildIndex(collection, name, { onProgress: ({ done, total }) => advance(done, total) }),
    ),
  );
  return printOutcome(options, { rebuilt: name }, `Rebuilt the index ${name}.`);
}

function withDirection(field: string): Exclude<IndexField, string> {
  const [, path = field, direction] = /^(.+):(asc|desc)$/.exec(field) ?? [];
  return [path, direction === 'desc' ? 'desc' : 'asc'];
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
