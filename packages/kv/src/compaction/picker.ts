import { compareKeys } from '../bytes/compare.js';
import type { Tuning } from '../options.js';
import type { TableMeta } from '../table/meta.js';
import { mayHide } from '../version/edit.js';
import { LEVEL_COUNT } from '../version/manifest.js';
import type { Manifest } from '../version/manifest.js';

const LAST_LEVEL = LEVEL_COUNT - 1;
/** Fewer tombstones or old versions than this are not worth a rewrite, however dense. */
const MIN_DENSE_ENTRIES = 64;

export interface Plan {
  /** `move` and `drop` change only the manifest. */
  action: 'merge' | 'move' | 'drop';
  /** Each is in key order, without overlaps. */
  runs: TableMeta[][];
  outputLevel: number;
}

type KeySpan = Pick<TableMeta, 'smallest' | 'largest'>;

export function totalBytes(tables: readonly TableMeta[]): number {
  return tables.reduce((sum, table) => sum + table.sizeBytes, 0);
}

export function totalEntries(tables: readonly TableMeta[]): number {
  return tables.reduce((sum, table) => sum + table.entryCount, 0);
}

function spanOf(tables: readonly TableMeta[]): KeySpan {
  let { smallest, largest } = tables[0];
  for (const table of tables) {
    if (compareKeys(table.smallest, smallest) < 0) smallest = table.smallest;
    if (compareKeys(table.largest, largest) > 0) largest = table.largest;
  }
  return { smallest, largest };
}

/** Whether the keys and the newest entry of `inner` lie within the reach of `outer`. Neither may be empty. */
export function isWithin(inner: readonly TableMeta[], outer: readonly TableMeta[]): boolean {
  const [a, b] = [spanOf(inner), spanOf(outer)];
  const newest = outer.reduce((most, { maxSequence }) => Math.max(most, maxSequence), 0);
  return (
    compareKeys(a.smallest, b.smallest) >= 0 &&
    compareKeys(a.largest, b.largest) <= 0 &&
    inner.every(({ maxSequence }) => maxSequence <= newest)
  );
}

function overlapping(tables: readonly TableMeta[], span: KeySpan): TableMeta[] {
  return tables.filter((t) => compareKeys(t.largest, span.smallest) >= 0 && compareKeys(t.smallest, span.largest) <= 0);
}

/** The most pressing compaction, if any is due. `oldestSnapshot` is `Infinity` when there is none. */
export function pickCompaction(manifest: Manifest, tuning: Tuning, oldestSnapshot: number): Plan | undefined {
  return (
    dropHidden(manifest, oldestSnapshot) ??
    relieveFullestLevel(manifest, tuning) ??
    clearGarbage(manifest, tuning, oldestSnapshot)
  );
}

/**
 * The next step towards one level without garbage, for the data of `requested`. Later tables are left alone, so that
 * it ends while other handles write.
 */
export function pickFull(
  manifest: Manifest,
  tuning: Tuning,
  oldestSnapshot: number,
  requested: Manifest,
): Plan | undefined {
  const { levels } = manifest;
  const hidden = dropHidden(manifest, oldestSnapshot);
  if (hidden) return hidden;
  const bottom = Math.max(
    1,
    levels.findLastIndex((level) => level.length > 0),
  );
  for (let level = 0; level < bottom; level++) {
    const table = levels[level].find(({ minSequence }) => minSequence <= requested.flushedSequence);
    if (table) return pushDown(manifest, tuning, level, table);
  }
  const untidy = levels[bottom].find(
    (table) =>
      table.number < requested.nextTableNumber &&
      (table.tombstoneCount + table.shadowedCount > 0 ||
        manifest.rangeTombstones.some((range) => mayHide(range, table))),
  );
  return untidy && { action: 'merge', runs: [[untidy]], outputLevel: bottom };
}

/** Tables that a range tombstone hides whole from every reader. */
export function dropHidden({ levels, rangeTombstones }: Manifest, oldestSnapshot: number): Plan | undefined {
  const isHidden = (table: TableMeta): boolean =>
    rangeTombstones.some(
      ({ start, end, sequence }) =>
        sequence <= oldestSnapshot &&
        sequence > table.maxSequence &&
        compareKeys(start, table.smallest) <= 0 &&
        compareKeys(table.largest, end) < 0,
    );
  const hidden = levels.flat().filter(isHidden);
  return hidden.length > 0 ? { action: 'drop', runs: [hidden], outputLevel: 0 } : undefined;
}

function relieveFullestLevel(manifest: Manifest, tuning: Tuning): Plan | undefined {
  const { levels } = manifest;
  const scores = levels.slice(0, LAST_LEVEL).map((tables, level) => {
    if (level === 0) return tables.length / tuning.level0Tables;
    return totalBytes(tables) / (tuning.levelBytes * tuning.levelGrowth ** (level - 1));
  });
  const level = scores.indexOf(Math.max(...scores));
  if (scores[level] < 1) return undefined;
  // The table that rewrites the fewest bytes below for each byte that it brings down.
  const costs = levels[level].map((table) => totalBytes(overlapping(levels[level + 1], table)) / table.sizeBytes);
  return pushDown(manifest, tuning, level, levels[level][costs.indexOf(Math.min(...costs))]);
}

/** Tables dense with tombstones or old versions, or under too many range tombstones, once no snapshot needs them. */
function clearGarbage(manifest: Manifest, tuning: Tuning, oldestSnapshot: number): Plan | undefined {
  const { levels, rangeTombstones } = manifest;
  const excess = rangeTombstones
    .slice(0, -tuning.maxRangeTombstones)
    .filter(({ sequence }) => sequence <= oldestSnapshot);
  for (const [level, tables] of levels.entries()) {
    for (const table of tables) {
      const isDense = (count: number): boolean =>
        count >= Math.max(MIN_DENSE_ENTRIES, table.entryCount / 2) && table.maxSequence <= oldestSnapshot;
      const isMostlyTombstones = isDense(table.tombstoneCount);
      if (!isMostlyTombstones && !isDense(table.shadowedCount) && !excess.some((range) => mayHide(range, table)))
        continue;
      const goesDown =
        level === 0 || (isMostlyTombstones && overlapping(levels.slice(level + 1).flat(), table).length > 0);
      return goesDown
        ? pushDown(manifest, tuning, level, table)
        : { action: 'merge', runs: [[table]], outputLevel: level };
    }
  }
  return undefined;
}

/** Brings a table one level down. Level 0 goes whole, since its tables overlap. */
function pushDown({ levels }: Manifest, tuning: Tuning, level: number, table: TableMeta): Plan {
  const inputs = level === 0 ? levels[0] : [table];
  const outputLevel = level + 1;
  const next = levels[outputLevel];
  const span = spanOf(inputs);
  const below = overlapping(next, span);
  const isSmall = ({ sizeBytes }: TableMeta): boolean => sizeBytes < tuning.tableBytes / 4;
  const areDisjoint = inputs.every((input) => overlapping(inputs, input).length === 1);
  if (below.length === 0 && areDisjoint && (level > 0 || !inputs.some(isSmall))) {
    return { action: 'move', runs: [inputs], outputLevel };
  }
  // Taking in a small neighbour keeps frequent flushes of ascending keys from leaving a trail of tiny files.
  const neighbour = next.findLast(({ largest }) => compareKeys(largest, span.smallest) < 0);
  if (neighbour && isSmall(neighbour)) below.unshift(neighbour);
  return { action: 'merge', runs: [...inputs.map((input) => [input]), below], outputLevel };
}
