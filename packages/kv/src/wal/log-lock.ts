import { monotonicMs } from '../clock.js';
import { VarveError } from '../errors.js';
import { sleep } from '../fs/sleep.js';
import type { Settings } from '../options.js';
import type { LogFile } from './log-file.js';

/** The locks of a process that dies end one after the other. */
const LONE_WRITER_PATIENCE_MS = 20;
const POLL_MS = 1;

/**
 * Whoever appends to a log holds a lock on that very file, so that deleting lock files cannot let two do it at once.
 * Returns false where the system has no such locks.
 */
export function lockLog({ directory, shared, lockTimeoutMs }: Settings, { file }: LogFile): boolean {
  for (let startedAtMs: number | undefined; ; sleep(POLL_MS)) {
    const isAcquired = file.tryLock?.();
    if (isAcquired !== false) return isAcquired === true;
    startedAtMs ??= monotonicMs();
    if (monotonicMs() - startedAtMs < Math.min(lockTimeoutMs, shared ? Infinity : LONE_WRITER_PATIENCE_MS)) continue;
    throw new VarveError(
      'Locked',
      `${directory} is open by another writer, though its lock file has been deleted or replaced. Close that one.`,
    );
  }
}
