import { compareKeys, partitionPoint } from '../bytes/compare.js';
import type { RangeTombstone } from '../entry/range-tombstones.js';
import { RangeTombstones } from '../entry/range-tombstones.js';
import { invariant } from '../invariant.js';
import type { TableMeta } from '../table/meta.js';
import type { Manifest } from './manifest.js';

export interface Edit {
  removed: readonly TableMeta[];
  added: readonly TableMeta[];
  /** Where the added tables go. */
  level: number;
  /** Set by a flush: the memtables that are now in tables, from `firstLogNumber` to `logNumber`. */
  flushed?: {
    firstLogNumber: number;
    logNumber: number;
    baseSequence: number;
    sequence: number;
    rangeTombstones: readonly RangeTombstone[];
  };
}

/** Whether the table may hold an entry that the tombstone hides. */
export function mayHide(tombstone: RangeTombstone, table: TableMeta): boolean {
  return (
    tombstone.sequence > table.minSequence &&
    tombstone.sequence > table.purgedSequence &&
    compareKeys(table.largest, tombstone.start) >= 0 &&
    compareKeys(table.smallest, tombstone.end) < 0
  );
}

/**
 * The next manifest. A range tombstone goes once it hides nothing and no transaction could still conflict with it, or
 * once newer ones cover it for every reader. `snapshots` is ascending.
 */
export function applyEdit(manifest: Manifest, edit: Edit, snapshots: readonly number[]): Manifest {
  const { flushed } = edit;
  invariant(
    !flushed || (flushed.firstLogNumber === manifest.logNumber && flushed.baseSequence === manifest.flushedSequence),
    'a flush continues where the last one ended',
  );
  const oldestSnapshot = snapshots[0] ?? Infinity;
  const removed = new Set(edit.removed.map((table) => table.number));
  const levels = manifest.levels.map((level) => level.filter((table) => !removed.has(table.number)));
  invariant(
    levels.flat().length + removed.size === manifest.levels.flat().length,
    'a compaction replaces only tables that are in the manifest',
  );
  levels[edit.level] = [...edit.added, ...levels[edit.level]];
  if (edit.level > 0) levels[edit.level].sort((a, b) => compareKeys(a.smallest, b.smallest));
  const tables = levels.flat();
  const rangeTombstones = flushed?.rangeTombstones.length
    ? withoutCovered([...manifest.rangeTombstones, ...flushed.rangeTombstones], snapshots)
    : manifest.rangeTombstones;
  return {
    ...manifest,
    generation: manifest.generation + 1,
    logNumber: flushed ? flushed.logNumber + 1 : manifest.logNumber,
    flushedSequence: flushed ? flushed.sequence : manifest.flushedSequence,
    levels,
    rangeTombstones: rangeTombstones.filter(
      (tombstone) => tombstone.sequence > oldestSnapshot || tables.some((table) => mayHide(tombstone, table)),
    ),
  };
}

/** Tombstones with no snapshot between them are seen together or not at all, so only their uncovered ones matter. */
function withoutCovered(oldestFirst: readonly RangeTombstone[], snapshots: readonly number[]): RangeTombstone[] {
  let start = 0;
  return [...snapshots, Infinity].flatMap((snapshot) => {
    const end = partitionPoint(oldestFirst.length, (i) => oldestFirst[i].sequence <= snapshot);
    const together = oldestFirst.slice(start, end);
    start = end;
    return together.length < 2 ? together : new RangeTombstones(together).uncovered();
  });
}
