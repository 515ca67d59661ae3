// Runs reads in slices, between which the event loop turns. The reads themselves are those of the synchronous calls.
import { type AsyncOptions, type Engine, type Job, Task, complete, monotonicMs } from '#kv';
import type { PinnedView, Source } from '../catalog/view.js';
import type { Fields } from '../value/value.js';
import { Meter } from './meter.js';

/** Documents, with an undefined between them wherever the meter was spent. */
type Flow = Generator<Fields | void, void, undefined>;

/** The documents of a `for await` loop. */
export interface AsyncStream<T> extends AsyncIterableIterator<T>, AsyncDisposable {}

const STEP_MS = 0.25;
const [MIN_STEP_WORK, MAX_STEP_WORK] = [4, 1024];

/** Large documents and costly filters take longer than the meter counts, so each step's budget follows the clock. */
class Stepper {
  readonly meter: Meter = new Meter();
  #work = 4 * MIN_STEP_WORK;
  #startMs = monotonicMs();

  constructor() {
    this.meter.allow(this.#work);
  }

  /** Call it when the meter is spent. */
  renew(): void {
    const nowMs = monotonicMs();
    const work = this.#work * Math.min(2, STEP_MS / (nowMs - this.#startMs));
    this.#work = Math.max(MIN_STEP_WORK, Math.min(Math.floor(work), MAX_STEP_WORK));
    this.#startMs = nowMs;
    this.meter.allow(this.#work);
  }
}

/** The answer of a read on the state at the call. */
export function answerAsync<Answer>(
  engine: Engine,
  source: Source,
  options: AsyncOptions | undefined,
  read: (view: PinnedView, meter: Meter) => Job<Answer>,
): Promise<Answer> {
  return new Task(engine.tree, options).run(pinned(source, read));
}

function* pinned<Answer>(source: Source, read: (view: PinnedView, meter: Meter) => Job<Answer>): Job<Answer> {
  const view = source.pin();
  const stepper = new Stepper();
  let job: Job<Answer> | undefined;
  let settled: (() => Answer) | undefined;
  try {
    const started = (job = read(view, stepper.meter));
    // A transaction's reader would see its later writes, so the rest is read ahead of the first.
    view.beforeWrite?.(() => {
      stepper.meter.pauseAt = Infinity;
      settled = outcomeOf(started);
    });
    for (; settled === undefined; stepper.renew()) {
      const step = job.next();
      if (step.done) return step.value;
      yield;
    }
    return settled();
  } finally {
    job?.return(undefined as Answer);
    view.release();
  }
}

function outcomeOf<Answer>(job: Job<Answer>): () => Answer {
  try {
    const answer = complete(job);
    return () => answer;
  } catch (error) {
    return () => {
      throw error;
    };
  }
}

/** Streams from the state at the call. The time that the loop's body takes counts towards the next pause. */
export function streamAsync<T>(
  engine: Engine,
  options: AsyncOptions | undefined,
  open: (meter: Meter) => Flow,
): AsyncStream<T> {
  const task = new Task(engine.tree, options);
  const stepper = new Stepper();
  const flow = open(stepper.meter);
  const first = flow.next();
  // The loop may be anywhere when this is called, or may never ask again.
  const stop = (): void => {
    task.signal?.removeEventListener('abort', stop);
    flow.return();
  };
  task.signal?.addEventListener('abort', stop);

  async function* pull(): AsyncGenerator<T, void, undefined> {
    try {
      for (let step = first; ; step = flow.next()) {
        if (task.isPauseDue()) await task.pause();
        task.check();
        if (step.done) return;
        if (step.value === undefined) stepper.renew();
        else yield step.value as T;
        task.check();
      }
    } finally {
      stop();
    }
  }

  const documents = pull();
  const end = (): Promise<IteratorResult<T>> => (stop(), documents.return());
  const stream: AsyncStream<T> = {
    next: () => documents.next(),
    return: end,
    [Symbol.asyncIterator]: () => stream,
    [Symbol.asyncDispose]: async () => void (await end()),
  };
  return stream;
}
