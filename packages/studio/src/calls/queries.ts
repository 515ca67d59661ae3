// The calls that may take any time. They run in a thread that can be ended, so they need no signal.
import type { Queries, RequestOf } from '../protocol.js';
import type { Context } from './context.js';
import { exportText } from './export.js';
import { fields } from './fields.js';
import { rows } from './rows.js';
import { queryOf } from './selection.js';

/** Gives the body of the answer, in pieces. */
type Query = (context: Context, request: never) => Iterable<string>;

export const QUERIES: Record<keyof Queries | 'export', Query> = {
  rows: (context, request) => [JSON.stringify(rows(context, request))],
  count: (context, request: RequestOf<'count'>) => [String(queryOf(context, request).count())],
  fields: (context, request) => [JSON.stringify(fields(context, request))],
  export: exportText,
};
