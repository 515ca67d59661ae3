import type { ValueSlice } from '#kv';
import type { ScopedView } from '../../catalog/view.js';
import type { DocumentId } from '../../codec/id.js';
import { Execution } from '../../execute/execution.js';
import { type Job, PAUSE } from '../../execute/meter.js';
import { select } from '../../execute/selection.js';
import { follow } from '../../expression/follow.js';
import { EVERYTHING } from '../../filter/tree.js';
import { BY_ID } from '../../plan/order.js';
import { foldCase } from '../../value/fold-case.js';
import { someMatchAtPath } from '../../value/path.js';
import { sizeOf } from '../../value/size.js';
import type { Value } from '../../value/value.js';
import { Holding } from '../memory.js';
import { type Run, STAGE_COST } from '../stage.js';
import { Copies } from './copies.js';
import type { JoinKey } from './keys.js';
import { PositionMap } from './position-map.js';

/** Documents are copied until the run holds this share of its limit. Of the rest the table has only the ids. */
const SHARE_FOR_COPIES = 1 / 4;
/** What a decoded document takes beside its fields. */
const DOCUMENT_BYTES = 64;

/** The documents of a collection by the values of some fields. A position is a document's place in `_id` order. */
export class HashTable {
  readonly ids: DocumentId[] = [];
  /** The stored bytes of the first documents. */
  readonly #copies: Copies;
  readonly #keys: readonly JoinKey[];
  readonly #positions: PositionMap[];
  readonly #run: Run;
  readonly #holding: Holding;

  constructor(keys: readonly JoinKey[], run: Run) {
    this.#keys = keys;
    this.#run = run;
    this.#holding = new Holding(run.memory, 'The hash table of $lookup');
    this.#copies = new Copies(this.#holding, (bytes) => run.memory.hasRoom(bytes, SHARE_FOR_COPIES));
    this.#positions = keys.map(() => new PositionMap(this.#holding));
  }

  /** An optional table is given up, with the answer false, as soon as it has no room for a document. */
  *build(view: ScopedView, { isOptional }: { isOptional: boolean }): Job<boolean> {
    const keys = this.#keys;
    const { meter, memory } = this.#run;
    const selection = select(view.collection!, [...new Set(keys.map(({ steps }) => steps[0]))]);
    const slots = keys.map(({ steps }) => selection.names.indexOf(steps[0]));
    const request = { filter: EVERYTHING, order: BY_ID, skip: 0, limit: Infinity, names: undefined };
    const rows = new Execution(view, request, meter).open();
    try {
      for (let row; (row = rows.next()) !== undefined;) {
        if (row === PAUSE) {
          yield;
          continue;
        }
        if (this.#copies.count === this.ids.length) this.#copies.add(row.stored());
        if (isOptional && (this.#copies.count === this.ids.length || !memory.hasRoom(0, SHARE_FOR_COPIES))) {
          this.#holding.release();
          return false;
        }
        const values = row.values(selection);
        for (let i = 0; i < keys.length; i++) this.#enter(this.#positions[i], keys[i], values[slots[i]]);
        const id = row.id();
        this.#holding.add(sizeOf(id));
        this.ids.push(id);
        meter.work += 2 * STAGE_COST;
      }
      return true;
    } finally {
      rows.close();
    }
  }

  /** It holds until the next call. */
  copyAt(position: number): ValueSlice | undefined {
    return this.#copies.at(position);
  }

  /** Whether it has the bytes of all these documents, and they come to no more than `maxBytes`. */
  hasCopies(positions: readonly number[], maxBytes: number): boolean {
    let bytes = 0;
    for (const position of positions) {
      const copy = this.copyAt(position);
      if (copy === undefined || (bytes += copy.valueEnd - copy.valueStart + DOCUMENT_BYTES) > maxBytes) return false;
    }
    return true;
  }

  /** In rising order, by the key that leaves the fewest. Undefined if none has values. */
  positionsOf(valuesByKey: readonly (readonly Value[] | undefined)[]): readonly number[] | undefined {
    const maps = this.#positions;
    if (valuesByKey.length === 1 && valuesByKey[0]?.length === 1)
      return maps[0].positionsOf(maps[0].find(valuesByKey[0][0]));
    let fewest: { map: PositionMap; records: number[]; count: number } | undefined;
    for (const [i, values] of valuesByKey.entries()) {
      if (values === undefined) continue;
      const map = maps[i];
      const records = [...new Set(values.map((value) => map.find(value)))];
      const count = records.reduce((sum, record) => sum + map.countOf(record), 0);
      if (fewest === undefined || count < fewest.count) fewest = { map, records, count };
    }
    const lists = fewest?.records.map((record) => fewest.map.positionsOf(record));
    if (lists === undefined || lists.length === 1) return lists?.[0];
    return [...new Set(lists.flat())].sort((a, b) => a - b);
  }

  /** Enters the next document under every value that a filter would find equal to its field. */
  #enter(positions: PositionMap, key: JoinKey, stored: Value | undefined): void {
    const { steps, isOfExpression } = key;
    const top = key.ignoresCase ? foldCase(stored) : stored;
    const position = this.ids.length;
    if (steps.length === 1 && !Array.isArray(top)) return positions.add(top ?? null, position);
    const enter = (value: Value = null): void => positions.add(value, position);
    someMatchAtPath(top, steps, 1, (found, isElement) => {
      enter(found);
      if (Array.isArray(found) && !isElement) for (const element of found) enter(element);
      return false;
    });
    if (isOfExpression && steps.length > 1) enter(follow(top, steps, 1));
  }
}
