import type { Reader, ValueSlice } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import { type FieldValues, slotOf } from '../filter/predicate.js';
import { type DocumentId, compareIds } from '../codec/id.js';
import { type Order, compareByKeys, sortValue } from '../plan/order.js';
import { type Row, type Rows, fetchStored, readValues } from './rows.js';
import { type Selection, select } from './selection.js';

export interface Sorting {
  readonly order: Order;
  /** The source is already in order by this many keys, so only each run of equals needs sorting. */
  readonly sortedKeys: number;
  /** No more rows than this will be asked for, so no more need be kept. */
  readonly wanted: number;
  /** Values to keep beside each id, which spares a covered query from fetching documents. */
  readonly carried: Selection | undefined;
}

interface Item {
  readonly id: DocumentId;
  readonly sortValues: FieldValues;
  readonly carried: FieldValues | undefined;
}

const NO_VALUES: FieldValues = [];
const MIN_TRIM_LENGTH = 64;

/** Sorts by ids and sort values alone, and fetches a document only when its turn comes. */
export class SortedRows implements Rows, Row {
  private readonly reader: Reader;
  private readonly collection: OpenCollection;
  private readonly source: Rows;
  private readonly sorting: Sorting;
  private readonly selection: Selection;
  private readonly slots: number[];
  /** In reverse, so that the next is popped. */
  private run: Item[] = [];
  private firstOfNextRun: Item | undefined;
  private isDrained = false;
  private item: Item | undefined;
  private fetched: ValueSlice | undefined;

  constructor(reader: Reader, collection: OpenCollection, source: Rows, sorting: Sorting) {
    this.reader = reader;
    this.collection = collection;
    this.source = source;
    this.sorting = sorting;
    const names: string[] = [];
    this.slots = sorting.order.keys.map(({ steps }) => slotOf(names, steps[0]));
    this.selection = select(collection, names);
  }

  next(): Row | undefined {
    if (this.run.length === 0 && !this.isDrained) this.run = this.readRun().reverse();
    this.fetched = undefined;
    return (this.item = this.run.pop()) && this;
  }

  close(): void {
    this.source.close();
  }

  id(): DocumentId {
    return this.item!.id;
  }

  stored(): ValueSlice {
    return (this.fetched ??= fetchStored(this.reader, this.collection, this.id()));
  }

  values(selection: Selection): FieldValues {
    return selection === this.sorting.carried ? this.item!.carried! : readValues(this, selection);
  }

  /** Keeps at most twice the wanted rows, and passes over any row that comes after the last one kept. */
  private readRun(): Item[] {
    const { order, sortedKeys, wanted, carried } = this.sorting;
    const compare = (a: Item, b: Item): number =>
      compareByKeys(a.sortValues, b.sortValues, order.keys) || compareIds(a.id, b.id) * order.idSign;
    const items = this.firstOfNextRun ? [this.firstOfNextRun] : [];
    let last: Item | undefined;
    for (let row; (row = this.source.next()) !== undefined;) {
      const sortValues = this.sortValuesOf(row);
      const endsRun = items.length > 0 && compareByKeys(sortValues, items[0].sortValues, order.keys, sortedKeys) !== 0;
      if (!endsRun && last !== undefined && compareByKeys(sortValues, last.sortValues, order.keys) > 0) continue;
      const item = { id: row.id(), sortValues, carried: carried && row.values(carried).slice() };
      if (endsRun) {
        this.firstOfNextRun = item;
        return items.sort(compare);
      }
      if (items.push(item) >= Math.max(2 * wanted, MIN_TRIM_LENGTH)) {
        items.sort(compare).length = wanted;
        last = items.at(-1);
      }
    }
    this.isDrained = true;
    return items.sort(compare);
  }

  private sortValuesOf(row: Row): FieldValues {
    const { keys } = this.sorting.order;
    if (keys.length === 0) return NO_VALUES;
    const values = row.values(this.selection);
    return keys.map((key, i) => sortValue(values[this.slots[i]], key));
  }
}
