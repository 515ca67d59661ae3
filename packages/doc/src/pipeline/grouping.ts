import type { Fields, Value } from '../value/value.js';
import { type Steps, isFields, fieldOf, positionIn } from '../value/path.js';
import { type FieldValues, slotOf } from '../filter/predicate.js';
import { Accumulator, type Statistic } from './accumulators.js';
import { ValueMap } from '../value/value-map.js';

export interface Output {
  readonly name: string;
  readonly statistic: Statistic;
  /** Empty for a count. */
  readonly steps: Steps;
}

/** Gathers documents into groups, keeping only each group's running figures. */
export class Grouping {
  /** The top-level fields whose values `add` takes. */
  readonly names: string[] = [];
  private readonly keySteps: Steps;
  private readonly outputs: readonly Output[];
  private readonly slots: number[];
  private readonly groups: ValueMap<Accumulator[]>;

  /** With no `keySteps`, all documents form one group. */
  constructor(keySteps: Steps, outputs: readonly Output[]) {
    this.keySteps = keySteps;
    this.outputs = outputs;
    if (keySteps.length > 0) this.names.push(keySteps[0]);
    this.slots = outputs.map(({ steps }) => (steps.length === 0 ? 0 : slotOf(this.names, steps[0])));
    this.groups = new ValueMap(() => outputs.map(({ statistic, steps }) => new Accumulator(statistic, steps)));
  }

  add(values: FieldValues): void {
    const { keySteps, slots } = this;
    const accumulators = this.groups.obtain(keySteps.length === 0 ? null : (keyAt(values[0], keySteps, 1) ?? null));
    for (let i = 0; i < slots.length; i++) accumulators[i].add(values[slots[i]]);
  }

  /** One document for each group, in the order of their keys. */
  results(): Fields[] {
    return this.groups.sortedEntries().map(([_id, accumulators]) => {
      const group: Fields = { _id };
      this.outputs.forEach(({ name }, i) => (group[name] = accumulators[i].result()));
      return group;
    });
  }
}

/** A path through an array of objects gives an array, so that each document is in exactly one group. */
function keyAt(value: Value | undefined, steps: Steps, depth: number): Value | undefined {
  if (depth === steps.length) return value;
  if (!Array.isArray(value)) return keyAt(fieldOf(value, steps[depth]), steps, depth + 1);
  const position = positionIn(value, steps[depth]);
  if (position >= 0) return keyAt(value[position], steps, depth + 1);
  return value
    .filter(isFields)
    .map((element) => keyAt(element, steps, depth))
    .filter((key) => key !== undefined);
}
