import { DELETE_RANGE, type OperationBuffer } from '../batch/operations.js';
import { compareSlices, compareTo, partitionPoint } from '../bytes/compare.js';
import { KEY, KEY_LENGTH, NONE } from '../memtable/layout.js';
import { type Memtable, RECENT_OPERATIONS } from '../memtable/memtable.js';
import type { Bounds, Cursor } from '../ordered.js';
import { Latest } from '../read/latest.js';
import { Merge } from '../read/merge.js';
import type { Tree } from '../version/tree.js';
import type { ScanSources } from '../version/view.js';
import { type KeyRange, type ReadSet, disjoint } from './read-set.js';
import type { Snapshot } from './snapshot.js';

// Compaction keeps the deletions that this handle's snapshots could conflict with. Another handle's compaction does
// not, so beside peers a key that has vanished counts as changed too.

/** Whether a commit after the snapshot wrote anything that a transaction has written, or has guarded by reading it. */
export function conflicts(
  tree: Tree,
  snapshot: Snapshot,
  operations: OperationBuffer,
  reads: ReadSet | undefined,
): boolean {
  const ranges = reads?.ranges.slice() ?? [];
  for (const operation = operations.read(); operation.next();) {
    if (operation.kind === DELETE_RANGE) ranges.push({ lower: operation.key(), upper: operation.value() });
    else if (keyChanged(tree, snapshot, operation.key())) return true;
  }
  for (const key of reads?.keys() ?? []) if (keyChanged(tree, snapshot, key)) return true;
  if (ranges.length === 0) return false;
  const { active } = tree;
  const { sequence } = snapshot;
  // A range may hold far more keys and deletions than have been written since.
  if (sequence >= Math.max(active.baseSequence, active.sequence - RECENT_OPERATIONS))
    return recentlyChanged(active, sequence, disjoint(ranges));
  return disjoint(ranges).some((range) => rangeChanged(tree, snapshot, range));
}

/** Whether an operation after `sequence` wrote within the ranges. All of those are among the memtable's recent ones. */
function recentlyChanged(memtable: Memtable, sequence: number, ranges: readonly KeyRange[]): boolean {
  if (ranges.some(({ lower, upper }) => memtable.rangeTombstones.overlaps(lower, upper, sequence))) return true;
  const { words, nodes } = memtable.list.arena;
  for (let ordinal = sequence - memtable.baseSequence + 1; ordinal <= memtable.operationCount; ordinal++) {
    const node = memtable.recentNodes[ordinal % RECENT_OPERATIONS];
    if (node === NONE) continue;
    const reaches = (bound: Uint8Array): boolean =>
      compareSlices(nodes.bytes, (node + KEY) * 4, words[node + KEY_LENGTH], bound, 0, bound.length) >= 0;
    const range = ranges.at(partitionPoint(ranges.length, (i) => reaches(ranges[i].upper)));
    if (range !== undefined && reaches(range.lower)) return true;
  }
  return false;
}

/** Whether a commit after the snapshot wrote the key. */
function keyChanged(tree: Tree, snapshot: Snapshot, key: Uint8Array): boolean {
  const newest = tree.view.find(key, key.length, tree.sequence);
  if (newest && newest.sequence > snapshot.sequence) return true;
  // With the key's own entries gone, an older range tombstone may show through.
  const isAbsent = !newest || newest.isTombstone;
  return isAbsent && tree.hasPeers && snapshot.peek(key, key.length) !== undefined;
}

/** Whether a commit after the snapshot wrote any key within the bounds. */
function rangeChanged(tree: Tree, snapshot: Snapshot, bounds: Bounds): boolean {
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
