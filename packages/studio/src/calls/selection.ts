// Turns what the user typed into calls of the library.
import type { Aggregation, AnyDocument, Filter, PipelineStage, Query, SearchPage } from '#doc';
import type { Selection } from '../protocol.js';
import type { Context } from './context.js';

/** A search has no source that streams: see `searchOf`. */
export function sourceOf(context: Context, selection: Selection): Query | Aggregation {
  if (selection.pipeline === undefined) return queryOf(context, selection);
  const stages = [context.notation.parse('The pipeline', selection.pipeline)].flat();
  return context.db.collection(selection.collection).aggregate(stages as unknown as PipelineStage[]);
}

export function queryOf(context: Context, { collection, filter, sort, descending }: Selection): Query {
  const matches = context.db.collection(collection).query(filterOf(context, filter));
  return sort === undefined ? matches : matches.sortBy(sort, descending ? 'desc' : 'asc');
}

export function searchOf(
  context: Context,
  { collection, filter, search = '', index }: Selection,
  range: { offset?: number; limit: number; highlight?: boolean },
): SearchPage {
  const options = { index, filter: filterOf(context, filter), scoring: 'relevance' as const, ...range };
  return context.db.collection(collection).searchPage(search, options);
}

function filterOf({ notation }: Context, text: string = ''): Filter<AnyDocument> | undefined {
  if (text.trim() === '') return undefined;
  return text.trimStart().startsWith('{') ? (notation.parse('The filter', text) as Filter<AnyDocument>) : text;
}
