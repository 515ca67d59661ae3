const STEP_MS = 3;
/** A commit has a cost of its own, which smaller steps would only pay more often. The first is small, since its code is cold. */
const [MIN_BYTES, MAX_BYTES] = [8 * 1024, 1024 * 1024];
/** A round that is no shorter than this share of the one before has not gained on the writers. */
const GAINING_SHARE = 3 / 4;

/** How much one commit of an online build does: what takes a few milliseconds, or more if writers would outrun that. */
export class StepSize {
  readonly #maxDocuments: number;
  #bytes = MIN_BYTES;
  #haste = 1;
  #lastRoundBytes = Infinity;

  constructor(maxDocuments: number) {
    this.#maxDocuments = maxDocuments;
  }

  hasRoom(documents: number, bytes: number): boolean {
    return documents < this.#maxDocuments * this.#haste && bytes < this.#bytes * this.#haste;
  }

  /** For a step that did all it had room for. */
  stepTook(durationMs: number): void {
    const bytes = this.#bytes * Math.max(0.5, Math.min((STEP_MS * this.#haste) / durationMs, 1.5));
    this.#bytes = Math.max(MIN_BYTES, Math.min(bytes, MAX_BYTES));
  }

  /** Rounds thus either shrink or get longer steps, until one fits in a step and the build ends. */
  roundCost(bytes: number): void {
    if (bytes >= this.#lastRoundBytes * GAINING_SHARE) this.#haste *= 2;
    this.#lastRoundBytes = bytes;
  }
}
