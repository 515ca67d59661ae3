import { monotonicMs } from '../clock.js';
import { readProc } from '../fs/holder.js';

const MIB = 1024 * 1024;
/** Nearly all of it is reserved for compiled code, and never touched. */
const WORKER_BYTES = 640 * MIB;
const BYTES_LEFT_TO_PROGRAM = 1024 * MIB;
/** A worker reserves on its own thread, so one that was started this lately may not show yet. */
const START_MS = 5000;

let startedAtMs: number[] = [];

/** Whether a worker may start now. Under `ulimit -v`, one that finds no room aborts the whole process. */
export function admitWorker(): boolean {
  try {
    const limit = readProc('/proc/self/limits')?.match(/^Max address space +(\d+)/m)?.[1];
    if (limit === undefined) return true;
    const usedBytes = Number(readProc('/proc/self/status')?.match(/^VmSize:\s+(\d+)/m)?.[1]) * 1024;
    startedAtMs = startedAtMs.filter((atMs) => monotonicMs() - atMs < START_MS);
    const hasRoom = usedBytes + (startedAtMs.length + 1) * WORKER_BYTES + BYTES_LEFT_TO_PROGRAM <= Number(limit);
    if (hasRoom) startedAtMs.push(monotonicMs());
    return hasRoom;
  } catch {
    // Without a descriptor to look with, no worker could start either.
    return false;
  }
}
