import { Option } from 'commander';
import type { AnyDocument, Collection, Filter } from '#doc';
import { parseFilterArgument } from './arguments.js';
import { usageError } from './failure.js';
import { collectionOrEmpty, withReader } from './open.js';
import { type FormatOptions, printOutcome } from './results.js';
import { plural } from './terminal/figures.js';
import { note } from './terminal/output.js';

export interface SelectionOptions {
  id?: string;
  all?: boolean;
  ignoreCase?: boolean;
}

/** The verbs `update` and `delete` share these options. */
export interface ChangeOptions extends SelectionOptions {
  one?: boolean;
  dryRun?: boolean;
}

export function idOption(): Option {
  return new Option('--id <id>', 'the document with this _id, in place of a filter').conflicts('ignoreCase');
}

export function ignoreCaseOption(): Option {
  return new Option('-i, --ignore-case', 'compare strings without regard to case');
}

/** Declares the options that fill `ChangeOptions`. */
export function changeOptions(verb: string): Option[] {
  return [
    idOption(),
    ignoreCaseOption(),
    new Option('--all', `${verb} every document, in place of a filter`).conflicts(['id', 'one']),
    new Option('--one', `${verb} only the first match`),
    new Option('--dry-run', 'count the matches and change nothing'),
  ];
}

/** Takes the filter from the argument or from `--id`. With neither, it matches everything. */
export function chosenFilter(text: string | undefined, { id, all }: SelectionOptions): Filter<AnyDocument> {
  if (text !== undefined && (id !== undefined || all)) {
    throw usageError(`Give a filter or ${all ? '--all' : '--id'}, not both.`);
  }
  return id === undefined ? parseFilterArgument(text) : { _id: id };
}

/** Unlike with `chosenFilter`, a change reaches every document only when asked to. */
export function requiredFilter(verb: string, text: string | undefined, options: SelectionOptions): Filter<AnyDocument> {
  if (text === undefined && options.id === undefined && !options.all) {
    throw usageError(`Say which documents to ${verb}: give a filter, --id or --all.`);
  }
  return chosenFilter(text, options);
}

/** Says how many documents a change would reach. It only reads, so it works beside any writer. */
export async function printDryRun(
  verb: string,
  path: string,
  name: string,
  filter: Filter<AnyDocument>,
  options: ChangeOptions & FormatOptions,
): Promise<void> {
  const matchedCount = await withReader(path, (db) => {
    const matches = collectionOrEmpty(db, name)
      .query(filter)
      .ignoreCase(options.ignoreCase === true);
    return (options.one ? matches.limit(1) : matches).count();
  });
  return printOutcome(options, { matchedCount }, `Would ${verb} ${plural(matchedCount, 'document')}.`);
}

/** A bare id reads as the filter "this field is true", or as a syntax error, and either would puzzle its author. */
export function warnIfId(collection: Collection, filter: Filter<AnyDocument>): void {
  if (typeof filter !== 'string' || !/^[\w-]{1,64}$/.test(filter) || collection.findById(filter) === null) return;
  note(`varvedb: '${filter}' is read as a filter. For the document with that _id, write --id ${filter}.`);
}
