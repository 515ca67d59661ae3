import { VarveError } from '#doc';
import type { ExportFormat, Selection } from '../protocol.js';
import type { Fields } from '../values/shown.js';
import type { Context } from './context.js';
import { searchOf, sourceOf } from './selection.js';

/** A ranking needs every hit first, so those are held in memory. */
const MAX_HITS = 100_000;
const PIECE_LENGTH = 256 * 1024;

/** Gives the whole result, and not one page of it, as the text of a file. */
export function* exportText(
  context: Context,
  { format, ...selection }: Selection & { format: ExportFormat },
): Generator<string> {
  if (format !== 'jsonl' && format !== 'csv') throw new VarveError('InvalidArgument', 'The format is jsonl or csv.');
  let piece = '';
  for (const line of context.notation.exportLines(rowsOf(context, selection), { format })) {
    if ((piece += `${line}\n`).length < PIECE_LENGTH) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}

function rowsOf(context: Context, selection: Selection): Iterable<Fields> {
  if (selection.search === undefined) return sourceOf(context, selection) as Iterable<Fields>;
  if (searchOf(context, selection, { limit: 0 }).total > MAX_HITS) {
    const problem = `The studio exports up to ${MAX_HITS.toLocaleString('en-US')} hits of a search`;
    throw new VarveError('LimitExceeded', `${problem}. Narrow it, or use varvedb search.`);
  }
  return searchOf(context, selection, { limit: MAX_HITS }).hits.map((hit) => hit.document as Fields);
}
