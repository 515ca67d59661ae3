// All the async calls of a thread share one slice of each turn of the event loop. So neither many at once, nor many
// short ones in a row, keep it from turning.
import { inspect } from 'node:util';
import type { AsyncOptions } from './api.js';
import { checkOptionNames } from './arguments.js';
import { monotonicMs, nextTurn } from './clock.js';
import { VarveError } from './errors.js';
import type { Job } from './job.js';

const SLICE_MS = 3;
/** Each takes at least one step, however small its share of the slice. */
const TASKS_PER_TURN = 16;
/**
 * Node.js accepts one connection in each turn, so a slice in every turn would let in only 300 a second. After a slice that
 * was mostly used, the next therefore waits while turns have work of their own, for about as long as a slice.
 */
const REST = { afterMs: 2, busyTurnMs: 0.03, longestMs: SLICE_MS };

interface Slice {
  readonly endsAtMs: number;
  /** What each task that waited for it may use. */
  readonly shareMs: number;
}

/** Undefined until some task works in this turn. */
let slice: Slice | undefined;
const waiting: ((next: Slice) => void)[] = [];
/** When a task last paused. */
let pausedAtMs = 0;

function openSlice(taskCount = 1): Slice {
  void nextTurn().then(afterSlice);
  return (slice = { endsAtMs: monotonicMs() + SLICE_MS, shareMs: SLICE_MS / taskCount });
}

function afterSlice(): void {
  const usedMs = pausedAtMs - (slice!.endsAtMs - SLICE_MS);
  if (waiting.length > 0 && usedMs >= REST.afterMs) rest(pausedAtMs, pausedAtMs + REST.longestMs);
  else endSlice();
}

/** Runs at the end of a turn that began at `turnStartMs`. */
function rest(turnStartMs: number, untilMs: number): void {
  const nowMs = monotonicMs();
  if (nowMs - turnStartMs < REST.busyTurnMs || nowMs >= untilMs) endSlice();
  else void nextTurn().then(() => rest(nowMs, untilMs));
}

function endSlice(): void {
  slice = undefined;
  if (waiting.length === 0) return;
  const woken = waiting.splice(0, TASKS_PER_TURN);
  const next = openSlice(woken.length);
  for (const wake of woken) wake(next);
}

/** It goes by the members, since a test runner may have an `AbortSignal` of its own. */
export function checkSignal(signal: AbortSignal | undefined): AbortSignal | undefined {
  if (signal === undefined || typeof signal?.addEventListener === 'function') return signal;
  throw new VarveError('InvalidArgument', `signal must be an AbortSignal, not ${inspect(signal, { depth: 0 })}.`);
}

/** One async call: its share of the event loop, and what ends it early. */
export class Task {
  readonly signal: AbortSignal | undefined;
  readonly #owner: { assertUsable(): void };
  #slice: Slice | undefined;
  #endsAtMs = 0;

  /** Checks the options, and throws if the signal has aborted already. */
  constructor(owner: { assertUsable(): void }, options: AsyncOptions = {}) {
    checkOptionNames(options, ['signal']);
    this.signal = checkSignal(options.signal);
    this.#owner = owner;
    if (this.signal?.aborted) throw this.signal.reason;
  }

  /** Throws the signal's reason, or `Closed`. */
  check(): void {
    if (this.signal?.aborted) throw this.signal.reason;
    this.#owner.assertUsable();
  }

  /** Whether it has used up its share of this turn. */
  isPauseDue(): boolean {
    if (slice === undefined || slice !== this.#slice) {
      this.#slice = slice ?? openSlice();
      this.#endsAtMs = this.#slice.endsAtMs;
    }
    return monotonicMs() >= this.#endsAtMs;
  }

  /** Waits for a share of a later turn, and then checks. */
  async pause(): Promise<void> {
    if (slice === undefined) openSlice();
    pausedAtMs = monotonicMs();
    this.#slice = await new Promise<Slice>((wake) => waiting.push(wake));
    this.#endsAtMs = monotonicMs() + this.#slice.shareMs;
    this.check();
  }

  /** Takes the job's first step at once, so that it can hold the state at the call. */
  async run<Answer>(job: Job<Answer>): Promise<Answer> {
    try {
      for (;;) {
        const step = job.next();
        if (this.isPauseDue()) await this.pause();
        if (!step.done) continue;
        // An abort straight after the call counts, however little there was to do.
        if (this.signal && (await this.signal).aborted) throw this.signal.reason;
        return step.value;
      }
    } finally {
      job.return(undefined as Answer);
    }
  }
}
