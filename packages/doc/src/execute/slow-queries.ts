import { monotonicMs } from '#kv';
import type { QueryObserver } from '../catalog/view.js';
import { describeFilter } from './describe-filter.js';
import type { Execution } from './execution.js';
import { type Analysis, analysisOf } from './explanation.js';
import type { Pause } from './meter.js';
import type { Row } from './rows.js';

/** What `onSlowQuery` is told. */
export interface SlowQuery {
  collection: string;
  durationMs: number;
  /** In MongoDB's notation, however it was written. It holds the query's values. */
  filter: Record<string, unknown>;
  sort: Record<string, 1 | -1>;
  skip: number;
  /** Null if there is none. */
  limit: number | null;
  plan: Analysis;
}

/** Rows, or the entries of a walk. */
interface Stream<Item> {
  next(): Item | Pause | undefined;
  skip?(count: number): number;
  close(): void;
}

type Observed = Pick<Execution, 'collection' | 'request' | 'route' | 'meter'>;

/** Times the rows of an execution, and reports them as they close if they were slow. */
export class ObservedRows<Item = Row> implements Stream<Item> {
  readonly #source: Stream<Item>;
  readonly #execution: Observed;
  readonly #observer: QueryObserver;
  /** The time that a caller spends between the rows of a stream, or in a pause, is not the query's. */
  readonly #isTimedByRow: boolean;
  readonly #startMs: number;
  #spentMs = 0;
  #returned = 0;
  #isClosed = false;

  /** `startMs` is when planning began. */
  constructor(source: Stream<Item>, execution: Observed, observer: QueryObserver, startMs: number) {
    this.#source = source;
    this.#execution = execution;
    this.#observer = observer;
    this.#isTimedByRow = execution.request.isStreamed === true || execution.meter.pauseAt < Infinity;
    this.#startMs = startMs;
    this.#spentMs = monotonicMs() - startMs;
  }

  next(): Item | Pause | undefined {
    const beforeMs = this.#isTimedByRow ? monotonicMs() : 0;
    const row = this.#source.next();
    if (this.#isTimedByRow) this.#spentMs += monotonicMs() - beforeMs;
    if (row) this.#returned++;
    return row;
  }

  skip(count: number): number {
    const beforeMs = monotonicMs();
    const passed = this.#source.skip?.(count) ?? 0;
    this.#spentMs += monotonicMs() - beforeMs;
    this.#returned += passed;
    return passed;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#source.close();
    const durationMs = this.#isTimedByRow ? this.#spentMs : monotonicMs() - this.#startMs;
    if (durationMs >= this.#observer.slowMs) this.#observer.tell(this.#reportOf(durationMs));
  }

  #reportOf(durationMs: number): SlowQuery {
    const { collection, request } = this.#execution;
    const { filter, askedFilter = filter, order, skip, limit } = request;
    const keys = order?.keys ?? [];
    const sort = keys.map(({ path, sign }) => [path, sign]);
    if (order?.idSign && order.idSign !== (keys.at(-1)?.sign ?? 1)) sort.push(['_id', order.idSign]);
    return {
      collection: collection.name,
      durationMs,
      filter: describeFilter(askedFilter),
      sort: Object.fromEntries(sort),
      skip,
      limit: limit === Infinity ? null : limit,
      plan: analysisOf(this.#execution, this.#returned),
    };
  }
}
