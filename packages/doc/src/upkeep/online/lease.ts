// An online build lets go of the commit lock between its steps, so each step says in its marker that it still runs.
// Only its progress depends on that: a build that is swept away notices, and begins again.
import { type Engine, type Holder, hasEnded, nodeFileSystem, thisHolder } from '#kv';

interface Lease {
  readonly renewedAtMs?: number;
  readonly holder?: Holder;
}

const LEASE_MS = 60_000;

/** A lone writer needs no more than a mark, since whoever else reads it has the database only after that writer. */
export function newLease({ shared, now, disk }: Engine): string {
  // A simulated run must not depend on its process.
  const lease: Lease = shared ? { renewedAtMs: now(), holder: disk === nodeFileSystem ? thisHolder() : undefined } : {};
  return JSON.stringify(lease);
}

/** Whether another handle may be at work on the build that has this marker. */
export function isLeasedToPeer({ shared, now }: Engine, marker: Buffer): boolean {
  if (!shared) return false;
  const { renewedAtMs = -Infinity, holder }: Lease = JSON.parse(marker.toString());
  return Math.abs(now() - renewedAtMs) < LEASE_MS && !(holder && hasEnded(holder));
}
