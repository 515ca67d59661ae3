import type { FieldValues } from '../filter/predicate.js';

/** A read yields whenever its meter is spent. */
export { type Job, complete } from '#kv';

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
  /** It counts the entries of indexes. */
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
