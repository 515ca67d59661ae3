import type { FilterNode } from '../filter/tree.js';
import type { Order, Position } from './order.js';

/** An index by its name or by its fields. The name `_id_`, or the one field `_id`, means the documents' own keys. */
export type Hint = string | readonly string[];

/** What a read asks of one collection. */
export interface Request {
  readonly filter: FilterNode;
  /** The caller's own, for a report, where `filter` stands in for it. */
  readonly askedFilter?: FilterNode;
  /** Undefined if the answer does not depend on the order. */
  readonly order: Order | undefined;
  readonly skip: number;
  readonly limit: number;
  /** The top-level fields that will be read from each row. Undefined for whole documents. */
  readonly names: readonly string[] | undefined;
  readonly hint?: Hint;
  /** Only the rows past this place in the order. */
  readonly after?: Position;
  /** The caller may stop at any row, so the first should come early even if there is no limit. */
  readonly isStreamed?: boolean;
  /**
   * The caller only counts all the matches by the one field in `names`, and takes a missing one for null. A row may then
   * stand for many. There is no order, skip or limit.
   */
  readonly isTally?: boolean;
  /** The caller needs only these rows, so a route may leave out the others. There is no skip or limit. */
  readonly witnesses?: Witnesses;
}

/** A few rows for each value of a field. Only the rows of one value need come in the request's order. */
export interface Witnesses {
  readonly path: string;
  readonly leads: readonly Lead[];
  /** Each element of an array is a value. The caller takes it from `Row.keyed`, and a document may come for each. */
  readonly areOfElements?: boolean;
}

/** The first rows in an order. */
export interface Lead {
  /** Undefined if any will do. */
  readonly order: Order | undefined;
  readonly limit: number;
  /** Rows that have null at the order's first key do not count. */
  readonly passesNulls?: boolean;
}

export const ANY_ONE: readonly Lead[] = [{ order: undefined, limit: 1 }];

/** How many rows must be found, the skipped ones included. */
export function wantedBy({ skip, limit }: Request): number {
  return skip + limit;
}

export function isPaged({ skip, limit }: Pick<Request, 'skip' | 'limit'>): boolean {
  return skip > 0 || limit < Infinity;
}

/** Whether the caller may be content with the first rows. */
export function mayStop(request: Request): boolean {
  return request.limit < Infinity || (request.isStreamed === true && request.isTally !== true);
}
