import { cellOf } from './cell.js';
import { escapeControls } from './escape.js';
import { truncate, widthOf, wrap } from './width.js';

const GAP = '  ';
/** A column is left out rather than cut to less than this. */
const LEAST_COLUMNS = 14;
/** Ids get copied into the next command, so a UUID stays whole. */
const LEAST_ID_COLUMNS = 36;
const MAX_FIELDS = 200;

export interface Column {
  title: string;
  /** These are escaped already. */
  cells: string[];
  alignRight?: boolean;
  /** It is never cut to fewer columns than this. */
  least?: number;
}

interface Sized extends Column {
  width: number;
  least: number;
}

export interface Layout {
  lines: string[];
  /** The titles of the columns for which there was no room. */
  hidden: string[];
}

/**
 * Makes a row for each document, and after the leading columns one for each field that they do not show.
 * One document that does not fit is listed downwards.
 */
export function documentTable(documents: readonly object[], screenColumns: number, leading: Column[] = []): Layout {
  const fields = fieldsOf(documents).filter((field) => !leading.some(({ title }) => title === field));
  const shown = documents.length === 1 ? fields : fields.slice(0, MAX_FIELDS);
  const columns = [...leading, ...shown.map((field) => columnOf(documents, field))];
  if (documents.length === 1 && totalWidth(columns.map(measure)) > screenColumns) {
    const pairs = columns.map(({ title, cells }): [string, string] => [title, cells[0]]);
    return { lines: listing(pairs, screenColumns), hidden: [] };
  }
  const { lines, hidden } = table(columns, screenColumns);
  return { lines, hidden: [...hidden, ...fields.slice(shown.length)] };
}

/** No line is wider than the screen: the widest columns are cut first, and then the last ones are left out. */
export function table(columns: readonly Column[], screenColumns: number): Layout {
  const shown = fit(columns.map(measure), screenColumns);
  const line = (textOf: (column: Sized) => string): string =>
    shown
      .map((column) => pad(textOf(column), column.width, column.alignRight))
      .join(GAP)
      .trimEnd();
  const rows = (columns[0]?.cells ?? []).map((_, row) => line(({ cells }) => cells[row]));
  return {
    lines: [line(({ title }) => escapeControls(title)), line(({ width }) => '─'.repeat(width)), ...rows],
    hidden: columns.slice(shown.length).map(({ title }) => title),
  };
}

/** Lists names down the left, and beside each its escaped value, which wraps. */
export function listing(pairs: readonly [name: string, value: string][], screenColumns: number): string[] {
  const names = pairs.map(([name]) => escapeControls(name));
  const nameWidth = Math.min(widest(names), Math.ceil(screenColumns / 3));
  return pairs.flatMap(([, value], index) =>
    wrap(value, Math.max(screenColumns - nameWidth - GAP.length, 2)).map(
      (piece, line) => pad(line === 0 ? names[index] : '', nameWidth) + GAP + piece,
    ),
  );
}

export function fieldsOf(documents: readonly object[]): string[] {
  return [...new Set(documents.flatMap((document) => Object.keys(document)))];
}

export function columnOf(documents: readonly object[], field: string): Column {
  const values = documents.map((document) => Object.getOwnPropertyDescriptor(document, field)?.value as unknown);
  return {
    title: field,
    cells: values.map((value) => cellOf(value, field)),
    alignRight: values.every((value) => typeof value === 'number' || value === null || value === undefined),
    least: field === '_id' ? LEAST_ID_COLUMNS : LEAST_COLUMNS,
  };
}

function measure(column: Column): Sized {
  const width = Math.max(1, widest([escapeControls(column.title), ...column.cells]));
  // A number that is cut reads as another number.
  const least = Math.max(column.least ?? LEAST_COLUMNS, column.alignRight ? widest(column.cells) : 0);
  return { ...column, width, least: Math.min(width, least) };
}

function fit(columns: readonly Sized[], screenColumns: number): Sized[] {
  if (totalWidth(columns) <= screenColumns) return [...columns];
  const cut = columns.map((column) => ({ ...column, width: column.least }));
  while (cut.length > 1 && totalWidth(cut) > screenColumns) cut.pop();
  cut[0].width = Math.min(cut[0].width, screenColumns);
  for (let spare = screenColumns - totalWidth(cut); spare > 0; spare--) {
    const wanting = cut.filter(({ width }, index) => width < columns[index].width);
    if (wanting.length === 0) break;
    wanting.reduce((narrowest, column) => (column.width < narrowest.width ? column : narrowest)).width++;
  }
  return cut;
}

function widest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);
}

function totalWidth(columns: readonly Sized[]): number {
  return columns.reduce((total, { width }) => total + width + GAP.length, -GAP.length);
}

function pad(text: string, columns: number, alignRight = false): string {
  const fitted = truncate(text, columns);
  const padding = ' '.repeat(Math.max(0, columns - widthOf(fitted)));
  return alignRight ? padding + fitted : fitted + padding;
}
