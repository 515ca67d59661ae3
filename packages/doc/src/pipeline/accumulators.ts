import type { Value } from '../value/value.js';
import { type Steps, forEachAtPath } from '../value/path.js';
import { compareValues } from '../value/compare.js';

export type Statistic = 'count' | 'sum' | 'avg' | 'min' | 'max';

/** Folds one field of many documents into one value. An array counts element by element. */
export class Accumulator {
  private readonly statistic: Exclude<Statistic, 'count'>;
  private readonly steps: Steps;
  private count = 0;
  private sum = 0;
  /** The sum of the numbers' sizes, or `Infinity` once one is a fraction. */
  private magnitude = 0;
  private extreme: Value = null;

  constructor(statistic: Exclude<Statistic, 'count'>, steps: Steps) {
    this.statistic = statistic;
    this.steps = steps;
  }

  /** Takes one document, as the value of the path's first step. */
  add(top: Value | undefined): void {
    if (this.steps.length === 1 && !Array.isArray(top)) this.addValue(top);
    else forEachAtPath(top, this.steps, (value) => this.addValue(value));
  }

  /** Whole numbers add up without rounding, as long as they stay small enough. */
  get isOrderFree(): boolean {
    return this.statistic !== 'min' && this.statistic !== 'max' && this.magnitude <= Number.MAX_SAFE_INTEGER;
  }

  reset(): void {
    this.count = this.sum = this.magnitude = 0;
    this.extreme = null;
  }

  result(): Value {
    if (this.statistic === 'sum') return this.sum;
    if (this.statistic === 'avg') return this.count === 0 ? null : this.sum / this.count;
    return this.extreme;
  }

  private addValue(value: Value | undefined): void {
    if (value === undefined || value === null) return;
    if (this.statistic === 'min' || this.statistic === 'max') {
      const sign = this.statistic === 'min' ? -1 : 1;
      if (this.extreme === null || compareValues(value, this.extreme) * sign > 0) this.extreme = value;
    } else if (typeof value === 'number') {
      this.count++;
      this.sum += value;
      this.magnitude += Number.isInteger(value) ? Math.abs(value) : Infinity;
    }
  }
}
