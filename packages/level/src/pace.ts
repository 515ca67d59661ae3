import { nextTurn } from '#kv';

const ENTRIES_PER_TURN = 1000;

let entriesThisTurn = 0;

/**
 * Gives `result`, after a turn of the event loop if many entries have been handled without one. The engine is
 * synchronous, so a loop that awaits it would otherwise starve the timers and sockets that run beside it under LevelDB.
 */
export function paced<Result>(result: Result, entries: number = 1): Result | Promise<Result> {
  entriesThisTurn += entries;
  if (entriesThisTurn < ENTRIES_PER_TURN) return result;
  entriesThisTurn = 0;
  return nextTurn().then(() => result);
}
