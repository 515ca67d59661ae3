/** Work that yields wherever it may pause, and returns its answer. Its `return()` frees what it holds. */
export type Job<Answer = void> = Generator<void, Answer, void>;

/** Runs a job to its end at once. */
export function complete<Answer>(job: Job<Answer>): Answer {
  for (;;) {
    const step = job.next();
    if (step.done) return step.value;
  }
}
