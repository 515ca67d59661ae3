import { visitRows } from '../../execute/execution.js';
import type { Job, Meter } from '../../execute/meter.js';
import { Sorter } from '../../execute/sorter.js';
import { ACCUMULATORS, type Accumulator, type Hold } from '../../expression/accumulators.js';
import type { Collation, Evaluate, Input } from '../../expression/expression.js';
import { DOCUMENT_INPUT, RecordingInput } from '../../expression/input.js';
import type { FieldValues } from '../../filter/predicate.js';
import { compareValues } from '../../value/compare.js';
import { ValueMap } from '../../value/value-map.js';
import type { Fields, Value } from '../../value/value.js';
import { Holding } from '../memory.js';
import { type Flow, type Run, STAGE_COST, type Stage, isDue } from '../stage.js';

/** Makes the function that reads a value from each document, in whichever form the documents come. */
export type Reading = <Row>(input: Input<Row>) => Evaluate<Row>;

/** One field of each group. */
export interface Output {
  readonly name: string;
  readonly reading: Reading;
  create(hold: Hold, key: Value): Accumulator;
  /** A sum of fractions is not, and no index may change an answer. */
  readonly isOrderFree: boolean;
}

/** An accumulator that keeps only numbers, and the list that it is in. */
const ACCUMULATOR_BYTES = 96;
const MAX_SORTED_AT_ONCE = 2048;

/** Gives one document for each key, in the order of the keys. A missing key joins null. */
export function groupStage(name: string, key: Reading, outputs: readonly Output[], collation: Collation): Stage {
  if (!collation.ignoresCase) return exactGroupStage(name, key, outputs);
  const folded: Reading = (input) => {
    const evaluate = key(input);
    return (row) => collation.comparand(evaluate(row));
  };
  // A group is named by its key as the first of its documents spells it.
  const create = (hold: Hold): Accumulator => ACCUMULATORS.$first(hold, collation);
  return exactGroupStage(name, folded, [{ name: '_id', reading: key, create, isOrderFree: false }, ...outputs]);
}

function exactGroupStage(name: string, key: Reading, outputs: readonly Output[]): Stage {
  const recorded = new RecordingInput();
  for (const { reading } of outputs) reading(recorded);
  const isTally = recorded.names?.length === 0 && isPlainField(key);
  key(recorded);
  return {
    name,
    isOrderFree: outputs.every((output) => output.isOrderFree),
    isTally,
    needs: () => recorded.names,
    *open(input, run) {
      const groups = new Groups(name, key, outputs, DOCUMENT_INPUT, run);
      try {
        for (const document of input) {
          if (document === undefined) yield;
          else groups.add(document);
        }
        yield* groups.results();
      } finally {
        groups.release();
      }
    },
    *openOnRows(view, request, run) {
      const groups = new Groups(name, key, outputs, valuesInput(request.names!), run);
      try {
        yield* visitRows(view, request, run.meter, (row, { selection }) =>
          isTally ? groups.add(row.comparands(selection!), row.weight) : groups.add(row.values(selection!)),
        );
        yield* groups.results();
      } finally {
        groups.release();
      }
    },
  };
}

/** Whether it gives a top-level field just as it is. */
function isPlainField(reading: Reading): boolean {
  const field: Evaluate<Fields> = () => null;
  return reading<Fields>({ field: () => field, whole: DOCUMENT_INPUT.whole }) === field;
}

function valuesInput(names: readonly string[]): Input<FieldValues> {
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
class Groups<Row> {
  readonly #outputs: readonly Output[];
  readonly #keyOf: Evaluate<Row>;
  readonly #readers: Evaluate<Row>[];
  readonly #groups: ValueMap<Accumulator[]>;
  readonly #holding: Holding;
  readonly #meter: Run['meter'];

  constructor(name: string, key: Reading, outputs: readonly Output[], input: Input<Row>, { meter, memory }: Run) {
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
    const accumulators = this.#groups.obtain(this.#keyOf(row) ?? null);
    for (; times > 0; times--) for (let i = 0; i < readers.length; i++) accumulators[i].add(readers[i](row));
    this.#meter.work += STAGE_COST;
  }

  *results(): Flow {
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

  release(): void {
    this.#holding.release();
  }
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
