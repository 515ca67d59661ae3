// Index builds and bulk loads fill key spaces that the catalog does not name yet. A marker on each says that it is to
// be swept away should the job not finish.
import { type Reader, type Writer, codeOf } from '#kv';
import { keysOf } from '../codec/entries.js';
import { UNFINISHED_BUILDS } from '../codec/keys.js';
import type { Connection } from '../session/connection.js';
import { isLeasedToPeer } from './online/lease.js';

/** A job that holds the commit lock throughout needs no lease. */
export function markUnfinished(tx: Writer, spaceId: number, lease = ''): void {
  tx.put(UNFINISHED_BUILDS.key(spaceId), lease);
}

export function isUnfinished(reader: Reader, spaceId: number): boolean {
  return reader.has(UNFINISHED_BUILDS.key(spaceId));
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

/** A job without a lease holds the commit lock, so its marker, if seen under that lock, is a dead one's. */
export function sweep(connection: Connection, { leasedOnly } = { leasedOnly: false }): void {
  dropUnfinished(connection, (reader) =>
    keysOf(reader, UNFINISHED_BUILDS).flatMap((key) => {
      const id = UNFINISHED_BUILDS.idOf(key);
      const lease = reader.get(key)!;
      const isSpared =
        lease.length === 0 ? leasedOnly : connection.onlineBuilds.has(id) || isLeasedToPeer(connection.engine, lease);
      return isSpared ? [] : [id];
    }),
  );
}

/** Drops those of the picked spaces that are still unfinished. It takes the lock only if there are any. */
export function dropUnfinished(connection: Connection, pick: (reader: Reader) => number[]): void {
  const idsIn = (reader: Reader): number[] => pick(reader).filter((id) => isUnfinished(reader, id));
  if (idsIn(connection.engine.latest()).length === 0) return;
  connection.write(({ tx, draft }) => {
    for (const id of idsIn(tx)) {
      draft.dropSpace(id);
      markFinished(tx, id);
    }
  });
}
