import type { ValueSlice } from '#kv';
import type { DocumentId } from '../codec/id.js';
import type { FieldValues } from '../filter/predicate.js';
import { COMPARE_COST } from '../plan/costs.js';
import { type Order, type Position, comparePositions } from '../plan/order.js';
import type { Fetcher } from './fetcher.js';
import { type Meter, PAUSE, type Pause } from './meter.js';
import { type Row, type Rows, readValues } from './rows.js';
import type { Selection } from './selection.js';
import { type SortValues, isPast, isSameRun } from './sort-values.js';
import { Sorter } from './sorter.js';

export interface Sorting {
  readonly order: Order;
  readonly sortValues: SortValues;
  /** The source is already in order by this many keys, so only each run of equals needs sorting. */
  readonly sortedKeys: number;
  /** No more rows than this will be asked for, so no more need be kept. */
  readonly wanted: number;
  /** Values to keep beside each id, which spares a covered query from fetching documents. */
  readonly carried: Selection | undefined;
}

interface Item extends Position {
  readonly carried: FieldValues | undefined;
  readonly stored: ValueSlice | undefined;
}

/** Documents that are in hand are copied up to this total, so that a small sort reads none twice. */
const MAX_COPIED_BYTES = 32 * 1024;

/** Sorts by ids and sort values alone, and fetches a document only when its turn comes. */
export class SortedRows implements Rows, Row {
  readonly #source: Rows;
  readonly #sorting: Sorting;
  readonly #fetcher: Fetcher;
  readonly #meter: Meter;
  readonly #sorter: Sorter<Item>;
  #phase: 'gathering' | 'giving' | 'giving the last' = 'gathering';
  /** The first of the run that is being gathered, or of the next while one is given. */
  #first: Item | undefined;
  #item: Item | undefined;
  #fetched: ValueSlice | undefined;
  #copiedBytes = 0;

  constructor(source: Rows, sorting: Sorting, fetcher: Fetcher, meter: Meter) {
    this.#source = source;
    this.#sorting = sorting;
    this.#fetcher = fetcher;
    this.#meter = meter;
    const { order, wanted } = sorting;
    this.#sorter = new Sorter<Item>((a, b) => comparePositions(a, b, order), wanted, meter);
  }

  next(): Row | Pause | undefined {
    for (;;) {
      if (this.#phase === 'gathering' && !this.#gather()) return PAUSE;
      if (this.#meter.isSpent) return PAUSE;
      this.#item = this.#sorter.take();
      this.#fetched = this.#item?.stored;
      if (this.#item !== undefined) return this;
      if (this.#phase === 'giving the last') return undefined;
      this.#sorter.add(this.#first!);
      this.#phase = 'gathering';
    }
  }

  close(): void {
    this.#source.close();
  }

  id(): DocumentId {
    return this.#item!.id;
  }

  stored(): ValueSlice {
    return (this.#fetched ??= this.#fetcher.fetch(this.id()));
  }

  inHand(): ValueSlice | undefined {
    return this.#fetched;
  }

  values(selection: Selection): FieldValues {
    if (selection === this.#sorting.carried) return this.#item!.carried!;
    return selection.names.length === 0 ? [] : readValues(this, selection);
  }

  comparands(selection: Selection): FieldValues {
    return this.values(selection);
  }

  /** Reads to the end of a run. False if it had to pause. */
  #gather(): boolean {
    const { order, sortValues, sortedKeys } = this.#sorting;
    const sorter = this.#sorter;
    for (;;) {
      const row = sorter.trim() ? this.#source.next() : PAUSE;
      if (row === PAUSE) return false;
      if (row === undefined) return this.#startGiving('giving the last');
      this.#meter.work += COMPARE_COST;
      const values = sortValues.of(row);
      if (sortedKeys > 0 && this.#first && !isSameRun(values, this.#first.values, order, sortedKeys)) {
        this.#first = this.#itemOf(row, values);
        return this.#startGiving('giving');
      }
      const { cutoff } = sorter;
      if (cutoff !== undefined && isPast(row, values, cutoff, order)) continue;
      const item = this.#itemOf(row, values);
      this.#first ??= item;
      sorter.add(item);
      this.#meter.onSort?.(sorter.size, item.values, item.carried);
    }
  }

  #startGiving(phase: 'giving' | 'giving the last'): true {
    this.#sorter.seal();
    this.#phase = phase;
    return true;
  }

  #itemOf(row: Row, values: FieldValues): Item {
    const { carried } = this.#sorting;
    return {
      id: row.id(),
      values: values.length === 0 ? values : values.slice(),
      carried: carried && row.values(carried).slice(),
      stored: carried ? undefined : this.#copyOf(row.inHand()),
    };
  }

  #copyOf(stored: ValueSlice | undefined): ValueSlice | undefined {
    if (stored === undefined) return undefined;
    const valueEnd = stored.valueEnd - stored.valueStart;
    if ((this.#copiedBytes += valueEnd) > MAX_COPIED_BYTES) return undefined;
    this.#meter.work += 2 * COMPARE_COST;
    const valueBytes = Buffer.allocUnsafe(valueEnd);
    stored.valueBytes.copy(valueBytes, 0, stored.valueStart, stored.valueEnd);
    return { valueBytes, valueStart: 0, valueEnd };
  }
}
