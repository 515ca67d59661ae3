// Times one row on one or two sides, which take turns so that a slow spell of the machine falls on both.

export type Question = unknown[];

export interface Side {
  /** Gives the same question whenever it is given the same number. */
  ask(call: number): Question;
  answer(question: Question): unknown;
}

export interface TimeBox {
  ms: number;
  now(): number;
  /** Takes each side's answer to one question, and throws if they disagree. */
  check(question: Question, answers: unknown[]): void;
}

const MAX_QUESTIONS = 1000;
const READ_ROUNDS = 4;
const BOXES_WITHOUT_REPEAT = 4;
/** These are shares of the time box. */
const [CHECKING, ROUND, WRITE_WARM_UP] = [0.2, 0.1, 0.4];
/** Reading the clock after every call would slow the fastest rows. */
const MIN_MS_BETWEEN_READINGS = 0.2;

class Tally {
  ms = 0;
  calls = 0;

  add(ms: number, calls: number): void {
    this.ms += ms;
    this.calls += calls;
  }

  get microsecondsPerCall(): number {
    return (this.ms * 1000) / this.calls;
  }
}

/** Has every side answer the same run of calls, and checks the answers afterwards. */
function inStep(sides: Side[], first: number, length: number, box: TimeBox, tallies: Tally[]): Question[][] {
  const questions = sides.map((side) => Array.from({ length }, (_, index) => side.ask(first + index)));
  const answers = sides.map((side, at) => {
    const startMs = box.now();
    const given = questions[at].map(side.answer);
    tallies[at].add(box.now() - startMs, length);
    return given;
  });
  questions[0].forEach((question, index) =>
    box.check(
      question,
      answers.map((given) => given[index]),
    ),
  );
  return questions;
}

/** Goes through all the questions, as often as fits in a round and at least once. */
function readRound(side: Side, questions: Question[], box: TimeBox): Tally {
  const tally = new Tally();
  const startMs = box.now();
  let [elapsedMs, passes] = [0, 0];
  for (let stride = 1; elapsedMs < box.ms * ROUND;) {
    for (let pass = 0; pass < stride; pass++) for (const question of questions) side.answer(question);
    passes += stride;
    elapsedMs = box.now() - startMs;
    if (elapsedMs < MIN_MS_BETWEEN_READINGS) stride *= 2;
  }
  tally.add(elapsedMs, passes * questions.length);
  return tally;
}

/** Gives each side's microseconds for a call. The questions that are timed are those whose answers were checked. */
export function timeReads(sides: Side[], box: TimeBox): number[] {
  const checked = sides.map(() => new Tally());
  const questions = sides.map((): Question[] => []);
  const startMs = box.now();
  do {
    const asked = questions[0].length;
    const length = Math.min(Math.ceil((asked + 1) / 4), MAX_QUESTIONS - asked);
    inStep(sides, asked, length, box, checked).forEach((more, at) => questions[at].push(...more));
  } while (box.now() - startMs < box.ms * CHECKING && questions[0].length < MAX_QUESTIONS);

  // A side's best round counts, since the first ones warm it up. Only a very slow side keeps the time of its first call.
  const best = checked.map((tally) => tally.microsecondsPerCall);
  const spentMs = checked.map((tally) => tally.ms);
  for (let round = 0; round < READ_ROUNDS; round++) {
    sides.forEach((side, at) => {
      if (spentMs[at] > box.ms * (round === 0 ? BOXES_WITHOUT_REPEAT : 1)) return;
      const tally = readRound(side, questions[at], box);
      best[at] = Math.min(best[at], tally.microsecondsPerCall);
      spentMs[at] += tally.ms;
    });
  }
  return best;
}

/** Every side makes the same calls, so that their data stays the same. */
export function timeWrites(sides: Side[], box: TimeBox, maxCalls: number): { microseconds: number[]; calls: number } {
  let [calls, length] = [0, 1];
  function runUntil(ms: number, lastCall: number): Tally[] {
    const tallies = sides.map(() => new Tally());
    const startMs = box.now();
    while (calls < lastCall && box.now() - startMs < ms) {
      const roundStartMs = box.now();
      length = Math.min(length, lastCall - calls);
      inStep(sides, calls, length, box, tallies);
      calls += length;
      if (box.now() - roundStartMs < box.ms * ROUND) length *= 2;
    }
    return tallies;
  }
  runUntil(box.ms * WRITE_WARM_UP, Math.floor(maxCalls * WRITE_WARM_UP));
  return { microseconds: runUntil(box.ms, maxCalls).map((tally) => tally.microsecondsPerCall), calls };
}
