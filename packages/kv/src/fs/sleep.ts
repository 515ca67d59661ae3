import { monotonicMs } from '../clock.js';

let neverSignalled: Int32Array | undefined;

/** Blocks the thread. */
export function sleep(durationMs: number): void {
  const untilMs = monotonicMs() + durationMs;
  try {
    Atomics.wait((neverSignalled ??= new Int32Array(new SharedArrayBuffer(4))), 0, 0, durationMs);
  } catch {
    // Some hosts have no shared memory, or let no main thread wait on it.
    while (monotonicMs() < untilMs);
  }
}
