import { type SearchHit, VarveError, escapeField } from '#doc';
import type { RequestOf, Row, Rows, Snippet } from '../protocol.js';
import { type Fields, type Limits, show } from '../values/shown.js';
import type { Context } from './context.js';
import { pageAt } from './paging.js';
import { planOf } from './plan.js';
import { searchOf } from './selection.js';
import { type Found, throughWindow } from './windows.js';

const MAX_ROWS = 200;
const MAX_COLUMNS = 60;
const ROW_LIMITS: Limits = { members: 300, characters: 240 };
/** An analysis runs the query again, so only one this quick gets it unasked. */
const QUICK_MS = 200;

export function rows(context: Context, request: RequestOf<'rows'>): Rows {
  if (!(request.limit >= 1 && request.limit <= MAX_ROWS)) {
    throw new VarveError('InvalidArgument', `A page holds 1 to ${MAX_ROWS} rows, not ${request.limit}.`);
  }
  const find = request.search === undefined ? matches : hits;
  const found = throughWindow(context, request, (range) => find(context, range));
  const members = found.rows.flatMap(({ value }) => ('members' in value ? value.members : []));
  const names = [...new Set(members.map(([name]) => name))].sort((a, b) => Number(b === '_id') - Number(a === '_id'));
  const columns = names.slice(0, MAX_COLUMNS).map((name) => ({ name, path: escapeField(name) }));
  return { ...found, columns, omittedColumns: names.length - columns.length };
}

function matches(context: Context, request: RequestOf<'rows'>): Found {
  const { skip, limit, analyze, pipeline } = request;
  const startMs = performance.now();
  const { documents, source, ...extent } = pageAt(context, request, { skip, limit });
  const elapsedMs = performance.now() - startMs;
  const rowOf = (document: Fields): Row => ({
    id: pipeline === undefined ? (document._id as string) : undefined,
    value: show(document, ROW_LIMITS),
  });
  const plan = planOf(source.explain({ analyze: analyze === true || elapsedMs < QUICK_MS }));
  return { ...extent, rows: documents.map(rowOf), elapsedMs, plan };
}

function hits(context: Context, request: RequestOf<'rows'>): Found {
  const { skip, limit, index, filter } = request;
  const startMs = performance.now();
  const page = searchOf(context, request, { offset: skip, limit, highlight: true });
  const steps = [`Text index ${index ?? ''}`.trim(), ...(filter ? ['Filter'] : []), 'Rank by relevance'];
  return {
    elapsedMs: performance.now() - startMs,
    rows: page.hits.map((hit) => ({
      id: hit.docId,
      value: show(hit.document as Fields, ROW_LIMITS),
      score: hit.score,
      snippets: snippetsOf(hit),
    })),
    hasMore: skip + limit < page.total,
    total: page.total,
    plan: { steps, isScan: false },
  };
}

function snippetsOf({ highlights = {} }: SearchHit): Snippet[] {
  return Object.entries(highlights).map(([field, { snippet, snippetStart, matches: spans }]) => {
    const pieces: string[] = [];
    let at = 0;
    for (const span of spans) {
      const [start, end] = [span.start - snippetStart, span.end - snippetStart];
      if (start < at || start >= snippet.length) continue;
      pieces.push(snippet.slice(at, start), snippet.slice(start, end));
      at = end;
    }
    pieces.push(snippet.slice(at));
    if (snippetStart > 0) pieces[0] = `…${pieces[0]}`;
    return [field, pieces];
  });
}
