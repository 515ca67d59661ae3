// The running figures of a group stage.
import type { Job, Meter } from '../../execute/meter.js';
import { Sorter } from '../../execute/sorter.js';
import type { Accumulator, Hold } from '../../expression/accumulators.js';
import type { Evaluate, Input } from '../../expression/expression.js';
import type { FieldValues } from '../../filter/predicate.js';
import { compareValues } from '../../value/compare.js';
import type { Steps } from '../../value/path.js';
import { ValueMap } from '../../value/value-map.js';
import type { Fields, Value } from '../../value/value.js';
import { Holding } from '../memory.js';
import { type Flow, type Run, STAGE_COST, isDue } from '../stage.js';

/** Makes the function that reads a value from each document, in whichever form the documents come. */
export type Reading = <Row>(input: Input<Row>) => Evaluate<Row>;

/** One field of each group. */
export interface Output {
  readonly name: string;
  readonly reading: Reading;
  create(hold: Hold, key: Value): Accumulator;
  /** A sum of fractions is not, and no index may change an answer. */
  readonly isOrderFree: boolean;
  /** A count sums ones. Sums and extremes pass over null and missing values, and a sum tells whether order mattered. */
  readonly kind?: 'count' | 'sum' | 'extreme' | 'set';
  /** No document makes it throw, short of a limit on memory. */
  readonly neverThrows?: boolean;
}

export interface Grouping {
  readonly name: string;
  readonly key: Reading;
  readonly outputs: readonly Output[];
  /** Set if the key is just this path, and heeds case. */
  readonly keySteps?: Steps;
  /** The key is null for all. */
  readonly isOneGroup?: boolean;
}

/** An accumulator that keeps only numbers, and the list that it is in. */
const ACCUMULATOR_BYTES = 96;
const MAX_SORTED_AT_ONCE = 2048;

export function valuesInput(names: readonly string[]): Input<FieldValues> {
  return {
    field(name) {
      const slot = names.indexOf(name);
      return (values) => values[slot];
    },
    whole() {
      throw new Error('A group that reads whole documents has no list of fields.');
    },
  };
}

/** Keeps only each group's running figures. */
export class Groups<Row> {
  readonly #outputs: readonly Output[];
  readonly #keyOf: Evaluate<Row>;
  readonly #readers: Evaluate<Row>[];
  readonly #groups: ValueMap<Accumulator[]>;
  readonly #holding: Holding;
  readonly #meter: Run['meter'];
  /** The group that was last added to, which the next row often shares. */
  #lastKey: Value | undefined;
  #last: Accumulator[] = [];

  constructor({ name, key, outputs }: Grouping, input: Input<Row>, { meter, memory }: Run) {
    this.#outputs = outputs;
    this.#keyOf = key(input);
    this.#readers = outputs.map(({ reading }) => reading(input));
    this.#meter = meter;
    const { add: hold } = (this.#holding = new Holding(memory, name));
    this.#groups = new ValueMap((value) => {
      hold(ValueMap.bytesOfEntry(value) + ACCUMULATOR_BYTES * outputs.length);
      return outputs.map((output) => output.create(hold, value));
    });
  }

  add(row: Row, times: number = 1): void {
    const readers = this.#readers;
    const key = this.#keyOf(row) ?? null;
    if (key !== this.#lastKey) this.#last = this.#groups.obtain((this.#lastKey = key));
    const accumulators = this.#last;
    this.#meter.work += STAGE_COST;
    for (let i = 0; i < readers.length; i++) {
      if (times === 1) accumulators[i].add(readers[i](row));
      else if (this.#outputs[i].kind === 'count') accumulators[i].add(times);
      else for (let time = 0; time < times; time++) accumulators[i].add(readers[i](row));
    }
  }

  /** False if a sum might have come out otherwise in another order. */
  isOrderFree(): boolean {
    if (this.#outputs.every((output) => output.isOrderFree)) return true;
    for (const accumulators of this.#groups.items()) if (!areOrderFree(accumulators)) return false;
    return true;
  }

  /** `isOrderFree`, for only the group that was last added to. */
  isLastOrderFree(): boolean {
    return areOrderFree(this.#last);
  }

  /** It releases what the groups hold. */
  *results(): Flow {
    try {
      yield* this.#sorted();
    } finally {
      this.release();
    }
  }

  release(): void {
    this.#holding.release();
  }

  *#sorted(): Flow {
    const meter = this.#meter;
    const outputs = this.#outputs;
    const sorter = new Sorter<[Value, Accumulator[]]>((a, b) => compareValues(a[0], b[0]), Infinity, meter);
    for (const entry of this.#groups.drain()) {
      sorter.add(entry);
      if (meter.isSpent) yield;
    }
    sorter.seal();
    const bytesOfEach = Math.floor(this.#holding.bytes / sorter.size);
    for (let entry; (entry = sorter.take());) {
      const group: Fields = { _id: entry[0] };
      // The sorter still has the entry, but need not keep what is in it.
      const accumulators = entry.pop() as Accumulator[];
      for (let i = 0; i < outputs.length; i++) {
        const { distinct } = accumulators[i];
        meter.work += (distinct?.size ?? 0) * STAGE_COST;
        const isLarge = distinct !== undefined && distinct.size > MAX_SORTED_AT_ONCE;
        group[outputs[i].name] = isLarge ? yield* sortedKeys(distinct, meter) : accumulators[i].result();
      }
      this.#holding.add(-bytesOfEach);
      yield group;
      if (isDue(meter)) yield;
    }
  }
}

function areOrderFree(accumulators: readonly Accumulator[]): boolean {
  return accumulators.every(({ isOrderFree }) => isOrderFree !== false);
}

function* sortedKeys(map: ValueMap<void>, meter: Meter): Job<Value[]> {
  const sorter = new Sorter<[Value, void]>((a, b) => compareValues(a[0], b[0]), Infinity, meter);
  for (const entry of map.drain()) {
    sorter.add(entry);
    if (meter.isSpent) yield;
  }
  sorter.seal();
  const keys: Value[] = [];
  for (let entry; (entry = sorter.take());) {
    keys.push(entry[0]);
    if (meter.isSpent) yield;
  }
  return keys;
}
