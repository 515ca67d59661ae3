import { InvalidArgumentError } from 'commander';
import type { Filter } from '../../doc/src/index.js';

/** A filter as typed: JSON if it starts with a brace, otherwise text. */
export function parseFilterArgument(text: string | undefined): Filter<Record<string, unknown>> {
  if (text === undefined) return {};
  return text.trimStart().startsWith('{') ? JSON.parse(text) : text;
}

/** An option's parser, for 0, 1, 2 and so on. */
export function wholeNumber(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

/** An option's parser, for names between commas. The option may repeat. */
export function commaList(text: string, earlier: string[] = []): string[] {
  const names = text.split(',').map((name) => name.trim());
  if (names.includes('')) throw new InvalidArgumentError('Give names with commas between them.');
  return [...earlier, ...names];
}
