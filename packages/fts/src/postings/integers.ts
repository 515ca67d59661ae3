/** A list of 32-bit integers that grows. A large plain array would keep the garbage collector busy. */
export class Integers {
  /** The integers lie before `end`. The array is replaced when the list grows. */
  values: Int32Array = new Int32Array(16);
  end = 0;

  /** Keeps its memory. */
  clear(): void {
    this.values.fill(0, 0, this.end);
    this.end = 0;
  }

  /** Adds `count` zeros, and gives where the first is. */
  extend(count: number): number {
    const start = this.end;
    this.end += count;
    if (this.end > this.values.length) {
      const old = this.values;
      this.values = new Int32Array(Math.max(this.end * 2, 256));
      this.values.set(old);
    }
    return start;
  }
}
