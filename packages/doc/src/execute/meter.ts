import type { FieldValues } from '../filter/predicate.js';

/**
 * What a stream gives in place of a row once its meter's budget is spent. Nothing is lost: raise the budget and ask
 * again. A meter whose budget nobody sets never causes one, so `while ((row = rows.next()))` reads to the end.
 */
export const PAUSE = null;
export type Pause = typeof PAUSE;

/** Counts the work of one read, and tells it when to pause. */
export class Meter {
  /** In the units of plan/costs.ts, each about a tenth of a microsecond. */
  work = 0;
  /** Streams pause once `work` has reached this. */
  pauseAt: number = Infinity;
  /** Of indexes. */
  entriesRead = 0;
  documentsRead = 0;
  /** Deleted or superseded ones. A cursor adds its own as it closes. */
  entriesSkipped = 0;
  /** Is told of each row that a sort takes in, and how many it then keeps. It may refuse by throwing. */
  onSort: ((keptCount: number, values: FieldValues, carried: FieldValues | undefined) => void) | undefined;

  get isSpent(): boolean {
    return this.work >= this.pauseAt;
  }

  /** Lets the read go on for this much more work. */
  allow(work: number): void {
    this.pauseAt = this.work + work;
  }
}

/** A read that yields whenever its meter is spent, and returns its answer. Its `return()` frees what it holds. */
export type Job<Answer> = Generator<void, Answer, void>;

/** Runs a job to its end at once. */
export function complete<Answer>(job: Job<Answer>): Answer {
  for (;;) {
    const step = job.next();
    if (step.done) return step.value;
  }
}
