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
import { ValueMap } from '../../value/value-map.js';
import type { Value } from '../../value/value.js';
import { Holding } from '../memory.js';
import { type Run, STAGE_COST } from '../stage.js';
import type { JoinKey } from './keys.js';

const SLAB_BYTES = 64 * 1024;
/** Documents are copied until the run holds this share of its limit. Of the rest the table has only the ids. */
const SHARE_FOR_COPIES = 1 / 4;
const SLICE_BYTES = 64;
const LIST_BYTES = 64;
const POSITION_BYTES = 16;

/** The documents of a collection by the values of some fields. A position is a document's place in `_id` order. */
export class HashTable {
  readonly ids: DocumentId[] = [];
  /** The stored bytes of the first documents. */
  readonly #copies: ValueSlice[] = [];
  readonly #keys: readonly JoinKey[];
  readonly #positions: ValueMap<number[]>[];
  readonly #run: Run;
  readonly #holding: Holding;
  #slab = Buffer.alloc(0);
  #slabEnd = 0;

  constructor(keys: readonly JoinKey[], run: Run) {
    this.#keys = keys;
    this.#run = run;
    this.#holding = new Holding(run.memory, 'The hash table of $lookup');
    const newList = (value: Value): number[] => {
      this.#holding.add(ValueMap.bytesOfEntry(value) + LIST_BYTES);
      return [this.ids.length];
    };
    this.#positions = keys.map(() => new ValueMap(newList));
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
        if (this.#copies.length === this.ids.length) this.#copy(row.stored());
        if (isOptional && (this.#copies.length === this.ids.length || !memory.hasRoom(0, SHARE_FOR_COPIES))) {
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

  copyAt(position: number): ValueSlice | undefined {
    return this.#copies.at(position);
  }

  /** Whether it has the bytes of all these documents, and they come to no more than `maxBytes`. */
  hasCopies(positions: readonly number[], maxBytes: number): boolean {
    let bytes = 0;
    for (const position of positions) {
      const copy = this.copyAt(position);
      if (copy === undefined || (bytes += copy.valueEnd - copy.valueStart + SLICE_BYTES) > maxBytes) return false;
    }
    return true;
  }

  /** In rising order, by the key that leaves the fewest. Undefined if none has values. */
  positionsOf(valuesByKey: readonly (readonly Value[] | undefined)[]): readonly number[] | undefined {
    if (valuesByKey.length === 1 && valuesByKey[0]?.length === 1)
      return this.#positions[0].get(valuesByKey[0][0]) ?? [];
    let fewest: number[][] | undefined;
    let fewestCount = Infinity;
    for (const [i, values] of valuesByKey.entries()) {
      const lists = values?.map((value) => this.#positions[i].get(value) ?? []);
      const count = lists?.reduce((sum, list) => sum + list.length, 0) ?? Infinity;
      if (count < fewestCount) [fewest, fewestCount] = [lists, count];
    }
    if (fewest === undefined || fewest.length === 1) return fewest?.[0];
    return [...new Set([...new Set(fewest)].flat())].sort((a, b) => a - b);
  }

  /** Enters the next document under every value that a filter would find equal to its field. */
  #enter(positions: ValueMap<number[]>, key: JoinKey, stored: Value | undefined): void {
    const { steps, isOfExpression } = key;
    const top = key.ignoresCase ? foldCase(stored) : stored;
    const position = this.ids.length;
    const enter = (value: Value = null): void => {
      const list = positions.obtain(value);
      if (list[list.length - 1] === position) return;
      // The first push reserves room for 17 more.
      this.#holding.add(list.length === 1 ? 9 * POSITION_BYTES : POSITION_BYTES);
      list.push(position);
    };
    someMatchAtPath(top, steps, 1, (found) => {
      enter(found);
      if (Array.isArray(found)) for (const element of found) enter(element);
      return false;
    });
    if (isOfExpression && steps.length > 1) enter(follow(top, steps, 1));
  }

  #copy({ valueBytes, valueStart, valueEnd }: ValueSlice): void {
    const length = valueEnd - valueStart;
    if (this.#slabEnd + length > this.#slab.length) {
      const slabBytes = Math.max(SLAB_BYTES, length);
      if (!this.#run.memory.hasRoom(slabBytes, SHARE_FOR_COPIES)) return;
      this.#holding.add(slabBytes);
      this.#slab = Buffer.allocUnsafeSlow(slabBytes);
      this.#slabEnd = 0;
    }
    const start = this.#slabEnd;
    this.#slabEnd += valueBytes.copy(this.#slab, start, valueStart, valueEnd);
    this.#holding.add(SLICE_BYTES);
    this.#copies.push({ valueBytes: this.#slab, valueStart: start, valueEnd: this.#slabEnd });
  }
}
