import type { Job, Meter } from './meter.js';

/** About a tenth of a millisecond. */
const TURN_WORK = 1024;
/** After the first round, the sure job has this many turns for each of the hopeful one's. */
const SURE_TURNS = 4;

/** Runs two jobs in turns, and gives the result of the first to end. The hopeful one adds a quarter if it loses. */
export function* sooner<Result>(meter: Meter, sure: Job<Result>, hopeful: Job<Result>): Job<Result> {
  try {
    for (let sureWork = TURN_WORK; ; sureWork = SURE_TURNS * TURN_WORK) {
      const ended = (yield* turnOf(sure, sureWork, meter)) ?? (yield* turnOf(hopeful, TURN_WORK, meter));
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
