import { inspect } from 'node:util';
import { type Reader, monotonicMs } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { View } from '../catalog/view.js';
import { readyToRun } from '../filter/ready.js';
import { guardMultikeyFields, isGuarded, unguarded } from '../plan/guards.js';
import { plan, preferringIndexes, underGuard } from '../plan/planner.js';
import { asksPresence, presenceByKeys } from '../plan/presence.js';
import { type Request, mayStop } from '../plan/request.js';
import { type Route, readsAll } from '../plan/route.js';
import { hintedIndex, isNamedBy } from '../plan/sources.js';
import { invalidQuery } from '../value/invalid-query.js';
import { checkEnvelopeName, envelopeNamesIn } from './envelope-names.js';
import { FlooredRead } from './floored-read.js';
import { type Job, Meter, PAUSE } from './meter.js';
import { Race } from './race.js';
import { RouteRows } from './route-rows.js';
import { PagedRows, type Row, type Rows } from './rows.js';
import { type Selection, select } from './selection.js';
import { ObservedRows } from './slow-queries.js';
import type { Ground } from './walk.js';
import { unexpired, withTime } from './unexpired.js';

export type { Request };

export type RowVisitor<Result = void> = (row: Row, execution: Execution) => Result;

export function checkRowCount(method: string, count: number): number {
  if (count >= 0 && (Number.isInteger(count) || count === Infinity)) return count;
  throw invalidQuery(`${method} takes a whole number, zero or more, not ${inspect(count)}.`);
}

/** One request, planned against one state of a collection that exists. */
export class Execution implements Ground {
  readonly reader: Reader;
  readonly collection: OpenCollection;
  readonly meter: Meter;
  readonly request: Request;
  /** It selects the fields that the request names. */
  readonly selection: Selection | undefined;
  readonly #view: View;
  readonly #startMs: number;
  #routes: Route[];
  #race: Race | undefined;
  #documentCount: number | undefined;

  constructor(given: View, asked: Request, meter: Meter = new Meter()) {
    const view = withTime(given);
    const { reader } = view;
    const collection = view.collection!;
    const filter = readyToRun(unexpired(view, asked.filter));
    const request = filter === asked.filter ? asked : { ...asked, filter };
    this.reader = reader;
    this.collection = collection;
    this.meter = meter;
    this.request = request;
    this.selection = request.names && select(collection, request.names);
    this.#view = view;
    this.#startMs = view.observer ? monotonicMs() : 0;
    this.#routes = asksPresence(request.filter) ? this.#planByPresence() : plan(reader, collection, request);
    if (isGuarded(reader)) this.#guard();
    envelopeNamesIn(asked)?.forEach((name) => checkEnvelopeName(reader, collection, name));
  }

  /** The route that the rows come by, as far as that is decided. */
  get route(): Route {
    return this.#race?.route ?? this.#routes[0];
  }

  /** Those that may be tried. */
  get routes(): readonly Route[] {
    return this.#routes;
  }

  get isDecided(): boolean {
    return this.#race?.isSettled ?? this.#routes.length === 1;
  }

  /** Keeps a scan from standing in for an index that fits. Call it before `open`. */
  preferIndexes(): void {
    this.#routes = preferringIndexes(this.#routes);
  }

  /** Call it once, and close the result. */
  open(): Rows {
    const { request } = this;
    const { skip, limit } = request;
    const rows = this.#routes.length === 1 ? new RouteRows(this, request, this.#routes[0]) : this.#startRace();
    const paged = skip === 0 && limit === Infinity ? rows : new PagedRows(rows, skip, limit);
    const { observer } = this.#view;
    return observer ? new ObservedRows(paged, this, observer, this.#startMs) : paged;
  }

  countDocuments(): number {
    return (this.#documentCount ??= unguarded(this.reader, () => this.#view.count()));
  }

  subquery(request: Request): Rows {
    return new Execution(unobserved(this.#view), request, this.meter).open();
  }

  #guard(): void {
    const { reader, collection, request } = this;
    this.#routes = underGuard(this.#routes);
    for (const index of collection.orderedIndexes) {
      const isRead = this.#routes.some(({ legs }) => legs.some(({ access }) => access.index === index));
      // An index may rule out a branch of the filter without being read.
      if (isRead || isNamedBy([request.filter], index)) guardMultikeyFields(reader, index);
    }
  }

  #planByPresence(): Route[] {
    const { reader, collection, request, meter } = this;
    const filter = presenceByKeys(request.filter, {
      reader,
      collection,
      meter,
      mayPause: meter.pauseAt < Infinity,
      readsAll: () => !mayStop(request) && plan(reader, collection, request).every(readsAll),
    });
    return plan(reader, collection, { ...request, filter });
  }

  #startRace(): Race {
    return (this.#race = new Race(this, this.request, this.#routes));
  }
}

/** For reads that are not to be reported as slow by themselves. */
export function unobserved(view: View): View {
  const { reader, collection, nowMs } = view;
  return view.observer ? { reader, collection, nowMs, count: () => view.count() } : view;
}

/** Undefined for a collection that does not exist, which has no rows. */
export function executionOf(view: View, request: Request, meter?: Meter): Execution | undefined {
  if (view.collection !== undefined) return new Execution(view, request, meter);
  if (request.hint !== undefined) hintedIndex(undefined, request.hint);
  return undefined;
}

/** For a read that neither pauses nor writes before its first row, and so may start at a floor. Close the rows. */
export function openAtOnce(view: View, request: Request): { execution: Execution; rows: Rows } | undefined {
  const floored = FlooredRead.of(view, request);
  const execution = executionOf(view, floored?.request ?? request);
  if (execution === undefined) return undefined;
  const rows = execution.open();
  return { execution, rows: floored?.over(rows, execution.meter) ?? rows };
}

/**
 * Runs a request to its end. `visit` may write to the row's document if the request is for one row, or for all of them
 * in the order of their ids: any race is over by the first row then, and no id is met twice.
 */
export function forEachRow(view: View, request: Request, visit: RowVisitor): void {
  const opened = openAtOnce(view, request);
  if (opened === undefined) return;
  const { execution, rows } = opened;
  try {
    drain(rows, execution, visit);
  } finally {
    rows.close();
  }
}

/** `forEachRow`, with a pause whenever the meter is spent. */
export function* visitRows(view: View, request: Request, meter: Meter, visit: RowVisitor): Job<void> {
  const execution = executionOf(view, request, meter);
  if (execution === undefined) return;
  const rows = execution.open();
  try {
    while (!drain(rows, execution, visit)) yield;
  } finally {
    rows.close();
  }
}

export function mapRows<Result>(view: View, request: Request, read: RowVisitor<Result>): Result[] {
  const results: Result[] = [];
  forEachRow(view, request, (row, execution) => void results.push(read(row, execution)));
  return results;
}

/** False if it had to pause. */
function drain(rows: Rows, execution: Execution, visit: RowVisitor): boolean {
  for (;;) {
    const row = rows.next();
    if (!row) return row !== PAUSE;
    visit(row, execution);
  }
}
