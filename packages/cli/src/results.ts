import { Option } from 'commander';
import { escapeControls } from './terminal/escape.js';
import { formatCount, plural } from './terminal/figures.js';
import { note, writeLines } from './terminal/output.js';
import { type Layout, documentTable } from './terminal/table.js';
import { stringifyExtendedJson } from './extended-json/extended-json.js';

/** A terminal gets this many rows without `--limit`. */
const SCREEN_ROWS = 100;
/** A longer result is several tables, so that memory stays bounded. */
const TABLE_ROWS = 1000;
const MAX_HIDDEN_NAMES = 8;

export interface FormatOptions {
  json?: boolean;
  table?: boolean;
}

export function jsonOption(): Option {
  return new Option('--json', 'print JSON Lines on a terminal too');
}

export function tableOption(): Option {
  return new Option('--table', 'print a table in a pipe too').conflicts('json');
}

export function isForPeople({ json, table }: FormatOptions): boolean {
  return !json && (table === true || process.stdout.isTTY === true);
}

export function screenColumns(): number {
  return process.stdout.isTTY ? process.stdout.columns || 80 : Infinity;
}

/** Gives one line of Extended JSON with no raw control character. */
export function jsonLine(value: unknown): string {
  return escapeControls(stringifyExtendedJson(value));
}

/** Prints `lines` for people, escaping them, or `value` for programs. */
export function printOutcome(options: FormatOptions, value: unknown, ...lines: string[]): Promise<void> {
  return writeLines(isForPeople(options) ? lines.map(escapeControls) : [jsonLine(value)]);
}

export interface RowSource<Row> {
  noun: string;
  /** Gives at most this many rows, which may be `Infinity`. */
  rows(limit: number): Iterable<Row>;
  layOut?(rows: Row[], screenColumns: number): Layout;
}

/** Streams rows as JSON Lines or as tables. */
export async function printRows<Row extends object>(
  options: FormatOptions & { limit?: number },
  { noun, rows, layOut = documentTable }: RowSource<Row>,
): Promise<void> {
  if (!isForPeople(options)) return writeLines(jsonLines(rows(options.limit ?? Infinity)));
  const isCapped = options.limit === undefined && process.stdout.isTTY;
  const hidden = new Set<string>();
  let count = 0;
  let hasMore = false;
  for (const batch of batches(rows(isCapped ? SCREEN_ROWS + 1 : (options.limit ?? Infinity)))) {
    hasMore = isCapped && batch.splice(SCREEN_ROWS).length > 0;
    const layout = layOut(batch, screenColumns());
    await writeLines(count === 0 ? layout.lines : ['', ...layout.lines]);
    for (const title of layout.hidden) hidden.add(title);
    count += batch.length;
  }
  if (hasMore) note(`The first ${plural(count, noun)}. For more, use --limit or --skip, or a pipe.`);
  else if (process.stdout.isTTY) note(count === 0 ? `No ${noun}s.` : `${plural(count, noun)}.`);
  if (hidden.size > 0) note(`No room for ${namesOf([...hidden])}. Choose with --fields, or use --json.`);
}

function namesOf(titles: string[]): string {
  const others = titles.length - MAX_HIDDEN_NAMES;
  return titles.slice(0, MAX_HIDDEN_NAMES).join(', ') + (others > 0 ? ` and ${formatCount(others)} more` : '');
}

function* jsonLines(rows: Iterable<unknown>): Generator<string> {
  for (const row of rows) yield jsonLine(row);
}

function* batches<Row>(rows: Iterable<Row>): Generator<Row[]> {
  let batch: Row[] = [];
  for (const row of rows) {
    if (batch.push(row) < TABLE_ROWS) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
