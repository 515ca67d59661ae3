/** Takes back what a failed call did to a transaction's state in memory, as a savepoint does for its writes. */
export class UndoLog {
  readonly #steps: (() => void)[] = [];
  #depth = 0;

  /** Ignored outside `attempt`, where a failure ends the whole transaction. */
  add(step: () => void): void {
    if (this.#depth > 0) this.#steps.push(step);
  }

  /** Appends to a list, and takes it back with the rest. */
  push<T>(list: T[], item: T): void {
    list.push(item);
    this.add(() => list.pop());
  }

  /** If `action` throws, runs the steps that it added, newest first. Attempts may nest. */
  attempt<T>(action: () => T): T {
    const steps = this.#steps;
    const start = steps.length;
    this.#depth++;
    try {
      return action();
    } catch (error) {
      while (steps.length > start) steps.pop()!();
      throw error;
    } finally {
      if (--this.#depth === 0) steps.length = 0;
    }
  }
}
