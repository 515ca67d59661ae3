// A sort in memory and a ranking cost as much for ten pages as for one, so on a large collection ten are kept.
import type { Database } from '#doc';
import type { RequestOf, Rows } from '../protocol.js';
import type { Context } from './context.js';
import { queryOf } from './selection.js';

const WINDOW_ROWS = 500;
const LARGE_COUNT = 20_000;
/** Documents expire without a commit. */
const KEPT_MS = 60_000;

export type Found = Omit<Rows, 'columns' | 'omittedColumns'>;
type Request = RequestOf<'rows'>;

const lastWindows = new WeakMap<Database, { key: string; atMs: number; found: Found }>();

/** Gives what `find` would. Its time and plan are those of finding the window. */
export function throughWindow(context: Context, request: Request, find: (request: Request) => Found): Found {
  if (!isCostly(context, request)) return find(request);
  const { db } = context;
  const offset = request.skip % WINDOW_ROWS;
  const wide = { ...request, skip: request.skip - offset, limit: WINDOW_ROWS + request.limit };
  const key = JSON.stringify([wide, db.metrics().sequence]);
  let last = lastWindows.get(db);
  if (last?.key !== key || performance.now() - last.atMs > KEPT_MS) {
    lastWindows.set(db, (last = { key, atMs: performance.now(), found: find(wide) }));
  }
  const { rows, hasMore } = last.found;
  const end = offset + request.limit;
  return { ...last.found, rows: rows.slice(offset, end), hasMore: hasMore || rows.length > end };
}

function isCostly(context: Context, request: Request): boolean {
  const { collection, pipeline, search, sort } = request;
  if (pipeline !== undefined || context.db.collection(collection).count() < LARGE_COUNT) return false;
  return search !== undefined || (sort !== undefined && queryOf(context, request).limit(1).explain().sortInMemory);
}
