import { VarveError } from '#doc';
import type { ExportFormat, Selection } from '../protocol.js';
import type { Fields } from '../values/shown.js';
import type { Context } from './context.js';
import { searchOf, sourceOf } from './selection.js';

/** A ranking and a CSV file's header both need every row first, so those rows are held in memory. */
const MAX_HELD_ROWS = 100_000;
const BATCH_ROWS = 500;

/** Gives the whole result, and not one page of it, as the text of a file. */
export async function* exportText(
  context: Context,
  { format, ...selection }: Selection & { format: ExportFormat },
): AsyncGenerator<string> {
  if (format !== 'jsonl' && format !== 'csv') throw new VarveError('InvalidArgument', 'The format is jsonl or csv.');
  const textOf = (rows: Fields[]): string =>
    Array.from(context.notation.exportLines(rows, { format }), (line) => `${line}\n`).join('');
  let held: Fields[] = [];
  for await (const row of rowsOf(context, selection)) {
    if (held.push(row) > MAX_HELD_ROWS) throw tooMany('CSV', 'Choose JSON Lines, or use varvedb export');
    if (format === 'csv' || held.length < BATCH_ROWS) continue;
    yield textOf(held);
    held = [];
  }
  yield textOf(held);
}

function rowsOf(context: Context, selection: Selection): Iterable<Fields> | AsyncIterable<Fields> {
  if (selection.search === undefined) {
    return sourceOf(context, selection).streamAsync({ signal: context.signal }) as AsyncIterable<Fields>;
  }
  const { total } = searchOf(context, selection, { limit: 0 });
  if (total > MAX_HELD_ROWS) throw tooMany('a search', 'Narrow it, or use varvedb search');
  return searchOf(context, selection, { limit: MAX_HELD_ROWS }).hits.map((hit) => hit.document as Fields);
}

function tooMany(what: string, advice: string): VarveError {
  const limit = MAX_HELD_ROWS.toLocaleString('en-US');
  return new VarveError('LimitExceeded', `For ${what}, the studio exports up to ${limit} rows. ${advice}.`);
}
