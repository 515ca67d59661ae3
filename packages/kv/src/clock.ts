// Test runners fake or remove the global timers, those of `node:timers` and `performance`, at times before this module
// loads. None of them touches `process.uptime` or the scheduler's class, so all waiting goes through those.

import { scheduler } from 'node:timers/promises';

/** Documents and ids have room for times from 1970 to this, which is in the year 6429. */
const LAST_TIME_MS = 2 ** 47;

/** The mock timers of `node:test` hide `wait` on the instance. */
const { wait = scheduler.wait } = Object.getPrototypeOf(scheduler) as Partial<typeof scheduler>;

/** The time to store, in whole epoch milliseconds. It follows a faked `Date`, and may jump either way. */
export function wallClockMs(): number {
  return Math.min(Math.max(Math.floor(Date.now()) || 0, 0), LAST_TIME_MS);
}

/** For durations and deadlines. It neither jumps nor stands still. */
export function monotonicMs(): number {
  return process.uptime() * 1000;
}

/** Resolves once the event loop has turned. */
export function nextTurn(): Promise<void> {
  return scheduler.yield();
}

/** `delay`, for which no process stays alive. */
export function idleDelay(durationMs: number, signal: AbortSignal): Promise<void> {
  const options = { signal, ref: false };
  return wait.call(scheduler, durationMs, options);
}

/** Resolves after this much real time, and rejects if `signal` aborts first. */
export function delay(durationMs: number, signal?: AbortSignal): Promise<void> {
  return wait.call(scheduler, durationMs, { signal });
}
