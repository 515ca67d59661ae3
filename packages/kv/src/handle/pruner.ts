import type { SnapshotList } from '../transaction/snapshot-list.js';
import type { Tree } from '../version/tree.js';

/** It waits for this many entries to have been skipped. */
const MIN_SKIPS = 32;
/** Each key is looked at once, which costs far less than writing it did, so a little skipping pays for many. */
const KEYS_PER_SKIP = 4;
/** This many take about a millisecond. */
const MAX_KEYS = 1024;

/**
 * Takes out of the active memtable the keys that were put and deleted in it, once scans stumble over them. A value that
 * keeps changing leaves them all over its index, between the live entries, where no gap spans them.
 */
export class Pruner {
  readonly #tree: Tree;
  readonly #snapshots: SnapshotList;
  #spentSkips = 0;

  constructor(tree: Tree, snapshots: SnapshotList) {
    this.#tree = tree;
    this.#snapshots = snapshots;
  }

  /** Nothing may be borrowed from the engine. */
  run(): void {
    const { entriesSkipped, active, view } = this.#tree;
    // An open cursor may stand on such a key, or see its value.
    if (entriesSkipped - this.#spentSkips < MIN_SKIPS || view.isInUse || active.references > 1) return;
    const most = Math.min(KEYS_PER_SKIP * (entriesSkipped - this.#spentSkips), MAX_KEYS);
    const hasMore = active.prune(most, this.#snapshots.oldest?.sequence ?? Infinity, (key) => {
      try {
        return view.find(key, key.length, active.baseSequence)?.isTombstone === false;
      } catch {
        // A table that cannot be read is reported to whoever needs it.
        return true;
      }
    });
    this.#spentSkips = hasMore ? this.#spentSkips + most / KEYS_PER_SKIP : entriesSkipped;
  }
}
