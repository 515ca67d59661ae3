/** After a failure to start, plain JavaScript does this much before the next try, and four times more each time. */
const FIRST_RETRY_BYTES = 4 * 1024 * 1024;

/** An addon or WebAssembly module that the engine can do without. What kept it from starting may pass. */
export class Accelerator<Library> {
  readonly #start: () => Library;
  #library: Library | undefined;
  #bytesBeforeStart: number;
  #failures = 0;

  /** It starts only after `bytesBeforeStart`, for work that is done sooner than it would have started. */
  constructor(start: () => Library, { bytesBeforeStart }: { bytesBeforeStart: number }) {
    this.#start = start;
    this.#bytesBeforeStart = bytesBeforeStart;
  }

  /** Whether it serves this thread, or will once there is enough work. */
  get isAvailable(): boolean {
    if (!this.#library && this.#failures === 0) this.#tryToStart();
    return this.#library !== undefined;
  }

  /** Undefined if plain JavaScript is to do this much work. */
  forBytes(sizeBytes: number): Library | undefined {
    if (!this.#library && (this.#bytesBeforeStart -= sizeBytes) < 0) this.#tryToStart();
    return this.#library;
  }

  #tryToStart(): void {
    try {
      this.#library = this.#start();
    } catch {
      this.#bytesBeforeStart = FIRST_RETRY_BYTES * 4 ** this.#failures++;
    }
  }
}
