// An index that gives only the first keys of an order leaves each run of equals to be sorted, however long it is.
// With those keys fixed, the same index backwards, another one or a scan may give the rest of the order at once.
import type { FieldValues } from '../filter/predicate.js';
import { allOf, condition } from '../filter/tree.js';
import { type Order, compareByKeys } from '../plan/order.js';
import { type Request, wantedBy } from '../plan/request.js';
import type { Route } from '../plan/route.js';
import { PAUSE, type Pause } from './meter.js';
import type { Row, Rows } from './rows.js';
import type { SortValues } from './sort-values.js';

/** A run is long once it has this many rows more than twice those that are wanted. */
const LONG_RUN = 48;
/** A page may begin at the end of one long run, and end in the next. More would mean that few rows match. */
const MAX_QUERIES = 2;

export interface RunSorting {
  readonly request: Request;
  readonly sortedKeys: number;
  readonly sortValues: SortValues;
  /** Filters rows, and sorts each run. */
  sort(rows: Rows): Rows;
  /** Plans and opens another request. */
  query(request: Request): Rows;
}

/** Whether the rows of a run are just those that a filter finds equal to its values. */
export function mayQueryRuns({ legs, sortedKeys, isComplete }: Route, request: Request): boolean {
  if (isComplete || sortedKeys === 0 || wantedBy(request) === Infinity) return false;
  return legs.every(({ access: { index } }) => index?.multikeyFields === 0 && !index.ignoresCase);
}

/** Sorts short runs, and hands each long one to a query of its own. */
export class LongRunRows implements Rows {
  readonly #reached: Rows;
  readonly #sorting: RunSorting;
  readonly #order: Order;
  #current: Rows;
  /** `'cut'`: the sort has been told that its rows have ended. `'passing'`: a query has given the current run. */
  #phase: 'sorting' | 'cut' | 'querying' | 'passing' = 'sorting';
  #run: FieldValues | undefined;
  #runLength = 0;
  #queryCount = 0;
  #wanted: number;

  constructor(reached: Rows, sorting: RunSorting) {
    this.#reached = reached;
    this.#sorting = sorting;
    this.#order = sorting.request.order!;
    this.#wanted = wantedBy(sorting.request);
    this.#current = this.#openSort();
  }

  next(): Row | Pause | undefined {
    for (;;) {
      const row = this.#current.next();
      if (row === PAUSE) return row;
      // The part of the long run that the sort has taken in comes last.
      if (
        row !== undefined &&
        (this.#phase !== 'cut' || this.#compareWithRun(this.#sorting.sortValues.of(row)) !== 0)
      ) {
        this.#wanted--;
        return row;
      }
      if (this.#phase !== 'cut' && this.#phase !== 'querying') return undefined;
      this.#current.close();
      this.#phase = this.#phase === 'cut' ? 'querying' : 'passing';
      this.#current = this.#phase === 'querying' ? this.#sorting.query(this.#requestForRun()) : this.#openSort();
    }
  }

  close(): void {
    this.#current.close();
    this.#reached.close();
  }

  #openSort(): Rows {
    return this.#sorting.sort({ next: () => this.#nextToSort(), close: () => {} });
  }

  #nextToSort(): Row | Pause | undefined {
    const { request, sortValues } = this.#sorting;
    for (;;) {
      const row = this.#reached.next();
      if (!row) return row;
      const values = sortValues.of(row);
      if (this.#run === undefined || this.#compareWithRun(values) !== 0) {
        this.#run = values.slice();
        this.#runLength = 0;
        this.#phase = 'sorting';
      }
      if (this.#phase === 'passing') continue;
      if (++this.#runLength < LONG_RUN + 2 * wantedBy(request) || this.#queryCount === MAX_QUERIES) return row;
      if (request.after !== undefined && this.#compareWithRun(request.after.values) > 0) return row;
      this.#queryCount++;
      this.#phase = 'cut';
      return undefined;
    }
  }

  #compareWithRun(values: FieldValues): number {
    return compareByKeys(values, this.#run!, this.#order.keys, this.#sorting.sortedKeys);
  }

  #requestForRun(): Request {
    const { request, sortedKeys } = this.#sorting;
    const { keys, idSign } = this.#order;
    const { filter, after } = request;
    const equalities = keys
      .slice(0, sortedKeys)
      .map((key, i) => condition(key, { operator: '$in', values: [this.#run![i]!] }));
    const startsWithin = after !== undefined && this.#compareWithRun(after.values) === 0;
    return {
      ...request,
      filter: allOf([filter, ...equalities]),
      order: { keys: keys.slice(sortedKeys), idSign },
      skip: 0,
      limit: this.#wanted,
      after: startsWithin ? { id: after.id, values: after.values.slice(sortedKeys) } : undefined,
    };
  }
}
