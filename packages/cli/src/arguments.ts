import { Argument, InvalidArgumentError } from 'commander';
import type { AnyDocument, Filter, SortDirection } from '#doc';
import { usageError } from './failure.js';
import { parseTyped } from './literal.js';

export type SortKey = [field: string, direction: SortDirection];

/** Only verbs that do not write take this. */
export function sourceArgument(): Argument {
  return new Argument('<db>', "the database's directory, or a full backup");
}

/** Verbs that write take this. */
export function databaseArgument(): Argument {
  return new Argument('<db>', "the database's directory");
}

export function collectionArgument(): Argument {
  return new Argument('<collection>', "the collection's name");
}

export function filterArgument(): Argument {
  return new Argument('[filter]', "text such as 'age > 25', or JSON such as '{age: {$gt: 25}}'");
}

/** A filter is read as JSON if it starts with a brace, and otherwise as text. */
export function parseFilterArgument(text: string | undefined): Filter<AnyDocument> {
  if (text === undefined) return {};
  // The likeliest cause is a shell variable that was never set.
  if (text.trim() === '') throw usageError("The filter is empty. Write '{}' to match every document.");
  return text.trimStart().startsWith('{') ? (parseTyped('The filter', text) as Filter<AnyDocument>) : text;
}

/** Parses an option of 0, 1, 2 and so on. */
export function wholeNumber(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

/** Parses an option of names between commas. The option may repeat. */
export function commaList(text: string, earlier: string[] = []): string[] {
  const names = text.split(',').map((name) => name.trim());
  if (names.includes('')) throw new InvalidArgumentError('Give names with commas between them.');
  return [...earlier, ...names];
}

/** Parses an option such as `city,-age` or `city,age:desc`. The option may repeat. */
export function sortKeys(text: string, earlier: SortKey[] = []): SortKey[] {
  const keys = commaList(text).map((key): SortKey => {
    const spelled = /^(.+)[: ](asc|desc|-?1)$/i.exec(key);
    if (spelled) return [spelled[1], /desc|-1/i.test(spelled[2]) ? 'desc' : 'asc'];
    return key.startsWith('-') ? [key.slice(1), 'desc'] : [key, 'asc'];
  });
  return [...earlier, ...keys];
}
