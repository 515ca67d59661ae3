import type { Command } from 'commander';
import { collectionArgument, databaseArgument } from '../arguments.js';
import { usageError } from '../failure.js';
import { examples } from '../help.js';
import { type EncodingOptions, encodingOption, readText } from '../input/whole-text.js';
import { refuseForeignText } from '../input/signatures.js';
import { parseLiteral } from '../literal.js';
import { type WriterOptions, archiveOption, collectionOrEmpty, withReader, withWriter } from '../open.js';
import { type FormatOptions, isForPeople, jsonOption, printOutcome } from '../results.js';
import { escapeControls } from '../terminal/escape.js';
import { writeLines } from '../terminal/output.js';

interface Options extends FormatOptions, WriterOptions, EncodingOptions {
  remove?: boolean;
  validateExisting: boolean;
}

export function registerSchema(program: Command): void {
  program
    .command('schema')
    .description("print, set or remove a collection's JSON Schema")
    .addArgument(databaseArgument())
    .addArgument(collectionArgument())
    .argument('[schema]', 'set this: JSON, a file, or - for stdin')
    .option('--no-validate-existing', 'set it without checking the stored documents')
    .option('--remove', 'remove the schema')
    .addOption(encodingOption())
    .addOption(jsonOption())
    .addOption(archiveOption())
    .addHelpText(
      'after',
      examples(
        'schema app.db users',
        'schema app.db users user.schema.json',
        `schema app.db users '{required: ["email"]}'`,
      ),
    )
    .action(schema);
}

function schema(path: string, name: string, source: string | undefined, options: Options): Promise<void> {
  if (options.encoding !== undefined && (source === undefined || isTyped(source)))
    throw usageError('--encoding is for a file or stdin.');
  if (source === undefined) return options.remove ? remove(path, name, options) : show(path, name, options);
  if (options.remove) throw usageError('Give a schema or --remove, not both.');
  return set(path, name, source, options);
}

/** A schema is plain JSON, in which no key is Extended JSON's. */
async function show(path: string, name: string, options: Options): Promise<void> {
  const stored = await withReader(path, (db) => db.getSchema(collectionOrEmpty(db, name).name));
  const forPeople = stored === null ? `${name} has no schema.` : JSON.stringify(stored, null, 2);
  const lines = isForPeople(options) ? forPeople.split('\n') : [JSON.stringify(stored)];
  return writeLines(lines.map(escapeControls));
}

async function set(path: string, name: string, source: string, options: Options): Promise<void> {
  const text = isTyped(source) ? source : await readText(source, options);
  refuseForeignText(text.trimStart());
  const given = parseLiteral('The schema', text) as object;
  const { validateExisting } = options;
  await withWriter(path, { ...options, create: true }, (db) => db.setSchema(name, given, { validateExisting }));
  return printOutcome(options, { set: true }, `Set the schema of ${name}.`);
}

function isTyped(source: string): boolean {
  return source.trimStart().startsWith('{');
}

async function remove(path: string, name: string, options: Options): Promise<void> {
  const removed = await withWriter(path, options, (db) => {
    const hadOne = db.getSchema(collectionOrEmpty(db, name).name) !== null;
    db.removeSchema(name);
    return hadOne;
  });
  return printOutcome(options, { removed }, removed ? `Removed the schema of ${name}.` : `${name} has no schema.`);
}
