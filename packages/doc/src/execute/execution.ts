import { inspect } from 'node:util';
import type { Reader } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { View } from '../catalog/view.js';
import { type FieldValues, valuesPredicate } from '../filter/predicate.js';
import { type FilterNode, invalidQuery } from '../filter/tree.js';
import { type Access, mayHoldArrays } from '../plan/access.js';
import type { Order } from '../plan/order.js';
import { type Plan, plan } from '../plan/planner.js';
import { checkEnvelopeName, envelopeNamesIn } from './envelope-names.js';
import { DocumentRows, FilteredRows, IndexRows, PagedRows, type Row, type Rows, UnionRows } from './rows.js';
import { type Selection, select } from './selection.js';
import { SortedRows } from './sorted-rows.js';
import { walk } from '../plan/walk.js';

export interface Request {
  readonly filter: FilterNode;
  /** Undefined if the answer does not depend on the order. */
  readonly order: Order | undefined;
  readonly skip: number;
  readonly limit: number;
  /** The top-level fields that will be read from each row. Undefined for whole documents. */
  readonly names: readonly string[] | undefined;
}

export function checkRowCount(method: string, count: number): number {
  if (count >= 0 && (Number.isInteger(count) || count === Infinity)) return count;
  throw invalidQuery(`${method} takes a whole number, zero or more, not ${inspect(count)}.`);
}

/** One request, planned against one state of a collection. */
export class Execution {
  readonly collection: OpenCollection;
  readonly plan: Plan;
  /** The index alone holds all that the request reads. */
  readonly isCovered: boolean;
  /** Of the request's names. */
  readonly selection: Selection | undefined;
  private readonly reader: Reader;
  private readonly request: Request;
  private readonly filterNames: string[] = [];
  private readonly matches: ((values: FieldValues) => boolean) | undefined;

  constructor(reader: Reader, collection: OpenCollection, request: Request) {
    const { filter, order, skip, limit, names } = request;
    this.reader = reader;
    this.collection = collection;
    this.request = request;
    this.plan = plan(reader, collection, filter, order, skip + limit);
    this.matches = this.plan.residual && valuesPredicate(this.plan.residual, this.filterNames);
    this.selection = names && select(collection, names);
    this.isCovered = names !== undefined && this.covers(names);
    envelopeNamesIn(request)?.forEach((name) => checkEnvelopeName(reader, collection, name));
  }

  /** Close the result. */
  open(): Rows {
    const { reader, collection, plan, isCovered } = this;
    const { order, skip, limit } = this.request;
    let rows = this.reach();
    if (order === undefined || plan.delivery.isComplete) {
      rows = this.filtered(rows);
    } else {
      const { sortedKeys } = plan.delivery;
      const carried = isCovered ? this.selection : undefined;
      // Ids can be sorted before any document is fetched, and then each is fetched once, and only if it is needed.
      const filtersLast = order.keys.length === 0 && !isCovered && this.matches !== undefined;
      rows = filtersLast
        ? this.filtered(new SortedRows(reader, collection, rows, { order, sortedKeys, wanted: Infinity, carried }))
        : new SortedRows(reader, collection, this.filtered(rows), { order, sortedKeys, wanted: skip + limit, carried });
    }
    return skip === 0 && limit === Infinity ? rows : new PagedRows(rows, skip, limit);
  }

  private reach(): Rows {
    const { accesses } = this.plan;
    const [{ index, fixedFields }] = accesses;
    const mayRepeat = accesses.length > 1 || (index !== undefined && index.multikeyFields >>> fixedFields !== 0);
    return mayRepeat ? new UnionRows(accesses.map((access) => () => this.rowsOf(access))) : this.rowsOf(accesses[0]);
  }

  private rowsOf(access: Access): Rows {
    const { reader, collection } = this;
    const { index } = access;
    const entries = walk(reader, (index ?? collection).prefix, access, this.plan.delivery.isReverse);
    return index
      ? new IndexRows(reader, collection, index, entries, this.isCovered)
      : new DocumentRows(collection, entries);
  }

  private filtered(rows: Rows): Rows {
    return this.matches ? new FilteredRows(rows, select(this.collection, this.filterNames), this.matches) : rows;
  }

  private covers(names: readonly string[]): boolean {
    const sortNames = this.request.order?.keys.map(({ steps }) => steps[0]) ?? [];
    const needed = [...names, ...this.filterNames, ...sortNames].filter((name) => name !== '_id');
    return this.plan.accesses.every(
      ({ index }) =>
        index !== undefined &&
        needed.every(
          (name) => index.topLevelNames.includes(name) && !mayHoldArrays(index, index.topLevelNames.indexOf(name)),
        ),
    );
  }
}

/** Runs a request to its end. A collection that does not exist has no rows. */
export function forEachRow(view: View, request: Request, visit: (row: Row, execution: Execution) => void): void {
  if (view.collection === undefined) return;
  const execution = new Execution(view.reader, view.collection, request);
  const rows = execution.open();
  try {
    for (let row; (row = rows.next()) !== undefined;) visit(row, execution);
  } finally {
    rows.close();
  }
}

export function mapRows<Result>(
  view: View,
  request: Request,
  read: (row: Row, execution: Execution) => Result,
): Result[] {
  const results: Result[] = [];
  forEachRow(view, request, (row, execution) => void results.push(read(row, execution)));
  return results;
}
