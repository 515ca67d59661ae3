const neverSignalled = new Int32Array(new SharedArrayBuffer(4));

/** Blocks the thread. */
export function sleep(durationMs: number): void {
  Atomics.wait(neverSignalled, 0, 0, durationMs);
}
