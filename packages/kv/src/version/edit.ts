import { compareKeys } from '../bytes/compare.js';
import type { RangeTombstone } from '../entry/range-tombstones.js';
import type { TableMeta } from '../table/meta.js';
import type { Manifest } from './manifest.js';

export interface Edit {
  removed: readonly TableMeta[];
  added: readonly TableMeta[];
  /** Where the added tables go. */
  level: number;
  /** Set by a flush: the memtable that is now in tables. */
  flushed?: { logNumber: number; sequence: number; rangeTombstones: readonly RangeTombstone[] };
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

/** The next manifest. A range tombstone goes once it hides nothing and no transaction could still conflict with it. */
export function applyEdit(manifest: Manifest, edit: Edit, oldestSnapshot: number): Manifest {
  const { flushed } = edit;
  const removed = new Set(edit.removed.map((table) => table.number));
  const levels = manifest.levels.map((level) => level.filter((table) => !removed.has(table.number)));
  levels[edit.level] = [...edit.added, ...levels[edit.level]];
  if (edit.level > 0) levels[edit.level].sort((a, b) => compareKeys(a.smallest, b.smallest));
  const tables = levels.flat();
  return {
    ...manifest,
    generation: manifest.generation + 1,
    logNumber: flushed ? flushed.logNumber + 1 : manifest.logNumber,
    flushedSequence: flushed ? flushed.sequence : manifest.flushedSequence,
    levels,
    rangeTombstones: [...manifest.rangeTombstones, ...(flushed?.rangeTombstones ?? [])].filter(
      (tombstone) => tombstone.sequence > oldestSnapshot || tables.some((table) => mayHide(tombstone, table)),
    ),
  };
}
