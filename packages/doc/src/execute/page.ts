// Paging by position: a token says where in the order the last page ended, so no page reads what came before it.
import type { View } from '../catalog/view.js';
import { type Position, orderOf } from '../plan/order.js';
import type { Fields } from '../value/value.js';
import { type Clauses, requestOf, shaperOf } from './clauses.js';
import { forEachRow } from './execution.js';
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
  const { ofRow } = shaperOf(clauses);
  const documents: Fields[] = [];
  let last: Position | undefined;
  let next: string | null = null;
  // One row more than the page holds shows whether another page follows.
  forEachRow(view, { ...requestOf(clauses), order, limit: limit + 1, after: position }, (row, execution) => {
    if (last !== undefined) {
      next = tokens.write(last);
      return;
    }
    if (documents.push(ofRow(row, execution)) < limit) return;
    last = { id: row.id(), values: new SortValues(execution.collection, order).of(row) };
  });
  return { documents, next };
}
