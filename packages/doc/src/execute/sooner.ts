import type { Job, Meter } from './meter.js';

/** Enough for the sure job to fetch a few documents, and for the hopeful one to make a hundred seeks. */
const FIRST_ROUND = { sure: 384, hopeful: 2304 };
const LATER_ROUND = { sure: 4096, hopeful: 1024 };

/** Runs two jobs in turns, and gives the result of the first to end. The hopeful one adds a quarter if it loses. */
export function* sooner<Result>(meter: Meter, sure: Job<Result>, hopeful: Job<Result>): Job<Result> {
  try {
    for (let work = FIRST_ROUND; ; work = LATER_ROUND) {
      const ended = (yield* turnOf(sure, work.sure, meter)) ?? (yield* turnOf(hopeful, work.hopeful, meter));
      if (ended !== undefined) return ended.value;
    }
  } finally {
    for (const job of [sure, hopeful]) job.return(undefined as never);
  }
}

function* turnOf<Result>(job: Job<Result>, work: number, meter: Meter): Job<{ value: Result } | undefined> {
  for (const end = meter.work + work; meter.work < end;) {
    const { pauseAt } = meter;
    meter.pauseAt = Math.min(pauseAt, end);
    const step = job.next();
    meter.pauseAt = pauseAt;
    if (step.done) return step;
    if (meter.isSpent) yield;
  }
  return undefined;
}
