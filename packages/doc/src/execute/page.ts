// Paging by position: a token says where in the order the last page ended, so no page reads what came before it.
import type { View } from '../catalog/view.js';
import { type Position, orderOf } from '../plan/order.js';
import { extended } from '../value/extended.js';
import type { Fields } from '../value/value.js';
import { type Clauses, requestOf, shaperOf } from './clauses.js';
import { gather } from './gather.js';
import { PageTokens } from './page-token.js';
import { SortValues } from './sort-values.js';

export interface PageOptions {
  /** The most documents that the page may have. It may differ from page to page. */
  limit?: number | undefined;
  /** The `next` of the page before. Without it, or with null, this is the first page. */
  after?: string | null | undefined;
}

export interface Page<Result> {
  documents: Result[];
  /** An opaque, URL-safe token for the following page, or null if there is none. */
  next: string | null;
}

/** The `limit` of the clauses is the size of the page. */
export function pageOf(view: View, name: string, clauses: Clauses, after: unknown): Page<Fields> {
  const order = orderOf(clauses.sortKeys);
  const tokens = new PageTokens(name, clauses.filter, order);
  const { limit } = clauses;
  const position = after === undefined || after === null ? undefined : tokens.read(after);
  const request = extended(requestOf(clauses), { order, limit: limit + 1, after: position });
  let count = 0;
  let last: Position | undefined;
  // One row more than the page holds shows whether another page follows.
  const documents = gather(view, request, shaperOf(clauses).ofRow, (row, { collection }) => {
    if (++count === limit) last = { id: row.id(), values: new SortValues(collection, order).of(row).slice() };
    return count <= limit;
  });
  return { documents, next: count > limit ? tokens.write(last!) : null };
}
