// Index builds and bulk loads fill key spaces that the catalog does not name yet. A marker on each says that it is to
// be swept away should the job not finish.
import { type Writer, codeOf } from '#kv';
import { keysOf } from '../codec/entries.js';
import { UNFINISHED_BUILDS } from '../codec/keys.js';
import type { Connection } from '../session/connection.js';

export function markUnfinished(tx: Writer, spaceId: number): void {
  tx.put(UNFINISHED_BUILDS.key(spaceId), '');
}

/** Belongs in the commit that names the space in the catalog. */
export function markFinished(tx: Writer, spaceId: number): void {
  tx.delete(UNFINISHED_BUILDS.key(spaceId));
}

/** Runs a job that marks spaces, and leaves none behind if it throws. The caller holds the commit lock throughout. */
export function withSweeping(connection: Connection, job: () => void): void {
  sweep(connection);
  try {
    job();
  } catch (error) {
    try {
      sweep(connection);
    } catch {
      // The first error is the one to report. The markers stay, and the next open sweeps.
    }
    throw error;
  }
}

export function sweepOnOpen(connection: Connection): void {
  if (connection.engine.readOnly) return;
  try {
    sweep(connection);
  } catch (error) {
    // Another process is still at its job, or the disk is full. Reads do not need the sweep, and a later one makes up.
    if (codeOf(error) !== 'Locked' && codeOf(error) !== 'StorageError') throw error;
  }
}

/** A job holds the commit lock, so a marker that is seen under that lock is a dead one's. */
function sweep(connection: Connection): void {
  if (keysOf(connection.engine.latest(), UNFINISHED_BUILDS).length === 0) return;
  connection.write(({ tx, draft }) => {
    for (const key of keysOf(tx, UNFINISHED_BUILDS)) {
      draft.dropSpace(UNFINISHED_BUILDS.idOf(key));
      tx.delete(key);
    }
  });
}
