import { onTestFinished } from 'vitest';
import { nextTurn } from '../../packages/kv/src/index.js';

export const engineOf = (db) => db.connection.engine;
export const openSnapshots = (db) => db.metrics().openSnapshots;

/** Calls `onTurn` at each turn of the event loop until the promise settles, and gives its value and their number. */
export async function duringTurns(promise, onTurn = () => {}) {
  let isSettled = false;
  const settled = promise.finally(() => (isSettled = true));
  settled.catch(() => {});
  let turns = 0;
  for (await nextTurn(); !isSettled; await nextTurn()) onTurn(turns++);
  return { value: await settled, turns };
}

/** Makes each look at the clock of durations take a millisecond, so that a little work is many slices. */
export async function slowClock() {
  // A slice that is still open would end by another clock.
  await nextTurn();
  const { uptime } = process;
  let skewSeconds = 0;
  process.uptime = () => uptime() + (skewSeconds += 0.001);
  onTestFinished(() => void (process.uptime = uptime));
}

/** Takes the commit lock as a busy process would. The result lets go of it. */
export function holdLock(engine) {
  const { turn } = engine.directory;
  turn.take();
  return () => turn.release();
}
