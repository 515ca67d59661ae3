import { compareTo } from '../bytes/compare.js';
import type { Bounds, Cursor } from '../ordered.js';
import { Latest } from '../read/latest.js';
import { Merge } from '../read/merge.js';
import type { Tree } from '../version/tree.js';
import type { ScanSources } from '../version/view.js';
import type { Snapshot } from './snapshot.js';

// Compaction keeps the deletions that this handle's snapshots could conflict with. Another handle's compaction does
// not, so beside peers a key that has vanished counts as changed too.

/** Whether a commit after the snapshot wrote the key. */
export function keyChanged(tree: Tree, snapshot: Snapshot, key: Uint8Array): boolean {
  const newest = tree.view.find(key, key.length, tree.sequence);
  if (newest && newest.sequence > snapshot.sequence) return true;
  // With the key's own entries gone, an older range tombstone may show through.
  const isAbsent = !newest || newest.isTombstone;
  return isAbsent && tree.hasPeers && snapshot.peek(key, key.length) !== undefined;
}

/** Whether a commit after the snapshot wrote any key within the bounds. */
export function rangeChanged(tree: Tree, snapshot: Snapshot, bounds: Bounds): boolean {
  const { lower, upper } = bounds;
  const sources: ScanSources = { cursors: [], layers: [] };
  tree.view.addSources(sources, bounds, tree.sequence, snapshot.sequence);
  if (sources.layers.some(({ tombstones }) => tombstones.overlaps(lower, upper, snapshot.sequence))) return true;
  const merge = new Merge(sources.cursors);
  for (merge.seek(lower); merge.top; merge.advance()) {
    const { keyRegion, keyLength, sequence } = merge.top;
    if (upper && compareTo(keyRegion.bytes, keyLength, upper) >= 0) break;
    if (sequence > snapshot.sequence) return true;
  }
  const mayHaveVanished = tree.hasPeers && tree.manifest.flushedSequence > snapshot.sequence;
  return mayHaveVanished && countKeys(snapshot.cursor(bounds)) !== countKeys(new Latest(tree).cursor(bounds));
}

function countKeys(cursor: Cursor): number {
  try {
    let count = 0;
    while (cursor.next()) count++;
    return count;
  } finally {
    cursor.close();
  }
}
