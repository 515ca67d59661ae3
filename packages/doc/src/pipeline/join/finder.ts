import type { OpenCollection } from '../../catalog/open-collection.js';
import type { ScopedView } from '../../catalog/view.js';
import { type DocumentId, compareIds } from '../../codec/id.js';
import { Execution } from '../../execute/execution.js';
import { Meter } from '../../execute/meter.js';
import { pointRead } from '../../execute/point-read.js';
import { allMatches } from '../../execute/reads.js';
import { fetchStored } from '../../execute/rows.js';
import { ignoringCase } from '../../filter/ignore-case.js';
import { type FilterNode, allOf, condition, conjunctsOf } from '../../filter/tree.js';
import { isNarrowed } from '../../plan/access.js';
import { FETCH_COST } from '../../plan/costs.js';
import { isGuarded } from '../../plan/guards.js';
import { BY_ID } from '../../plan/order.js';
import type { Fields, Value } from '../../value/value.js';
import { type Decode, decoderOf, rowsOf } from '../source.js';
import { type Flow, type Names, PLAN_COST, type Run, STAGE_COST, type StageExplanation, isDue } from '../stage.js';
import { HashTable } from './hash-table.js';
import { type JoinKey, isIdKey } from './keys.js';

type ValuesByKey = readonly (readonly Value[] | undefined)[];

/** A table is built once the searches have read this share of the collection, since it then costs less than more would. */
const SHARE_BEFORE_TABLE = 1 / 8;
const MIN_READS_BEFORE_TABLE = 256;
/** Matches of up to this size in all are decoded in one step, and not counted as held. */
const MAX_BYTES_AT_ONCE = 16 * 1024;

/**
 * Finds the documents that have the keys' values, in `_id` order: by their ids, by an index, or in a hash table that it
 * builds once. For several keys it may give some that have only one of them.
 */
export class Finder {
  readonly #view: ScopedView;
  readonly #collection: OpenCollection;
  readonly #keys: readonly JoinKey[];
  readonly #idKey: number;
  readonly #decode: Decode;
  readonly #names: Names;
  readonly #run: Run;
  #table: HashTable | undefined;
  /** Of searches, and of the documents that they found. */
  #readsBeforeTable: number;

  /** `names`: the fields that will be read. The collection must exist. */
  constructor(view: ScopedView, keys: readonly JoinKey[], names: Names, run: Run) {
    this.#view = view;
    this.#collection = view.collection!;
    this.#keys = keys;
    this.#idKey = keys.findIndex(isIdKey);
    this.#decode = decoderOf(this.#collection, names);
    this.#names = names;
    this.#run = run;
    // A scan would make a serializable transaction conflict with every write to the collection.
    this.#readsBeforeTable = isGuarded(view.reader)
      ? Infinity
      : Math.max(MIN_READS_BEFORE_TABLE, view.count() * SHARE_BEFORE_TABLE);
  }

  find(document: Fields): Fields[] | Flow {
    const valuesByKey = this.#keys.map((key) => key.values(document));
    if (this.#table !== undefined) return this.#inTable(this.#table, valuesByKey);
    return this.#readsBeforeTable-- > 0
      ? this.#search(valuesByKey)
      : this.#afterBuilding(valuesByKey, { isOptional: true });
  }

  #search(valuesByKey: ValuesByKey): Fields[] | Flow {
    const ids = this.#idKey < 0 ? undefined : valuesByKey[this.#idKey];
    if (ids !== undefined) return this.#byIds(ids);
    const { meter } = this.#run;
    const filter = allOf(conditionsOf(this.#keys, valuesByKey));
    const claimed = this.#names === undefined ? pointRead(this.#view, filter) : undefined;
    if (claimed !== undefined) {
      meter.work += 2 * FETCH_COST;
      meter.entriesRead += claimed.length;
      meter.documentsRead += claimed.length;
      return claimed;
    }
    // If no field of a match is read, only their number counts.
    const isCount = this.#names?.length === 0;
    const execution = indexSearch(this.#view, filter, meter, { isCount });
    if (execution === undefined) return this.#afterBuilding(valuesByKey, { isOptional: false });
    meter.work += PLAN_COST;
    if (isCount) return this.#counted(execution);
    return rowsOf(execution, (row) => {
      this.#readsBeforeTable--;
      return this.#decode(row.id(), row.stored());
    });
  }

  /** An empty document for each match. */
  *#counted(execution: Execution): Flow {
    const rows = execution.open();
    try {
      for (let count = rows.skip?.(Infinity) ?? 0; count > 0; count--) yield {};
      for (let row; (row = rows.next()) !== undefined;) yield row ? {} : undefined;
    } finally {
      rows.close();
    }
  }

  *#byIds(values: readonly Value[]): Flow {
    const { meter } = this.#run;
    const ids = values.filter((value): value is DocumentId => typeof value === 'string');
    for (const id of ids.length > 1 ? [...new Set(ids)].sort(compareIds) : ids) {
      const stored = this.#collection.peekLive(this.#view.reader, id, this.#view.nowMs);
      meter.work += FETCH_COST;
      if (stored !== undefined) {
        meter.documentsRead++;
        yield this.#decode(id, stored);
      }
      if (meter.isSpent) yield;
    }
  }

  *#afterBuilding(valuesByKey: ValuesByKey, options: { isOptional: boolean }): Flow {
    this.#readsBeforeTable = Infinity;
    const table = new HashTable(this.#keys, this.#run);
    if (!(yield* table.build(this.#view, options))) return yield* this.#search(valuesByKey);
    this.#table = table;
    yield* this.#inTable(table, valuesByKey);
  }

  #inTable(table: HashTable, valuesByKey: ValuesByKey): Fields[] | Flow {
    const positions = table.positionsOf(valuesByKey);
    if (positions === undefined || !table.hasCopies(positions, MAX_BYTES_AT_ONCE)) {
      return this.#atPositions(table, positions ?? table.ids.keys());
    }
    this.#run.meter.work += positions.length * STAGE_COST;
    return positions.map((position) => this.#decode(table.ids[position], table.copyAt(position)!));
  }

  *#atPositions(table: HashTable, positions: Iterable<number>): Flow {
    const { meter } = this.#run;
    for (const position of positions) {
      const id = table.ids[position];
      let stored = table.copyAt(position);
      if (stored === undefined) {
        stored = fetchStored(this.#view.reader, this.#collection, id);
        meter.documentsRead++;
        meter.work += FETCH_COST;
      }
      yield this.#decode(id, stored);
      if (isDue(meter)) yield;
    }
  }
}

/** How a `Finder` would look for an ordinary value. */
export function strategyOf(view: ScopedView, keys: readonly JoinKey[]): Pick<StageExplanation, 'strategy' | 'index'> {
  if (keys.some(isIdKey)) return { strategy: 'ids' };
  const samples = keys.map(() => ['']);
  const index =
    view.collection && indexSearch(view, allOf(conditionsOf(keys, samples)), new Meter())?.route.legs[0].access.index;
  return index ? { strategy: 'index', index: index.name } : { strategy: 'hash' };
}

/** Every document that has the keys' values meets these. */
export function conditionsOf(keys: readonly JoinKey[], valuesByKey: ValuesByKey): FilterNode[] {
  return keys.flatMap((key, i): FilterNode | [] => {
    const values = valuesByKey[i];
    // An index does not have the array that an expression's path makes.
    if (values === undefined || (key.isOfExpression && key.steps.length > 1 && values.some(Array.isArray))) return [];
    const node = condition(key, { operator: '$in', values });
    return key.ignoresCase ? ignoringCase(node) : node;
  });
}

/** Undefined if no index narrows the search for these values. */
function indexSearch(
  view: ScopedView,
  filter: FilterNode,
  meter: Meter,
  { isCount = false } = {},
): Execution | undefined {
  const conditions = conjunctsOf(filter);
  const request = isCount ? allMatches(filter) : { filter, order: BY_ID, skip: 0, limit: Infinity, names: undefined };
  const execution = new Execution(view, request, meter);
  execution.preferIndexes();
  const { access } = execution.route.legs[0];
  // The test for expiry may narrow an index too, and does not help to find these values.
  const isHelped = isNarrowed(access) && access.used.some((node) => conditions.includes(node));
  return isHelped || access.intervals.length === 0 ? execution : undefined;
}
