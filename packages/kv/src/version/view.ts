import { compareKeys } from '../bytes/compare.js';
import { hashKey } from '../bytes/key-hash.js';
import { Entry } from '../entry/entry-cursor.js';
import type { EntryCursor } from '../entry/entry-cursor.js';
import type { RangeTombstones } from '../entry/range-tombstones.js';
import type { Memtable } from '../memtable/memtable.js';
import type { Bounds } from '../ordered.js';
import { RunCursor, findTable } from '../table/run-cursor.js';
import type { Version } from './version.js';

/** Range tombstones, and the highest sequence number among them that a reader sees. */
export interface TombstoneLayer {
  tombstones: RangeTombstones;
  limit: number;
}

/** What a scan merges, newest first. */
export interface ScanSources {
  cursors: EntryCursor[];
  layers: TombstoneLayer[];
}

const rangeDeletion = new Entry();
rangeDeletion.isTombstone = true;

/** The newer of `entry` and the range tombstone over its key. */
export function orRangeDeletion(
  entry: Entry | undefined,
  tombstones: RangeTombstones,
  key: Uint8Array,
  length: number,
  limit: number,
): Entry | undefined {
  if (tombstones.all.length === 0) return entry;
  const tombstone = tombstones.covering(key, length, limit);
  if (!tombstone || (entry && entry.sequence > tombstone.sequence)) return entry;
  rangeDeletion.sequence = tombstone.sequence;
  return rangeDeletion;
}

export function addMemtable(sources: ScanSources, memtable: Memtable, bounds: Bounds, limit: number): void {
  if (memtable.operationCount === 0) return;
  const cursor = memtable.cursor(limit);
  sources.cursors.push(cursor);
  addLayer(sources, memtable.rangeTombstones, bounds, cursor.limit);
}

function addLayer(sources: ScanSources, tombstones: RangeTombstones, { lower, upper }: Bounds, limit: number): void {
  if (tombstones.all.length > 0 && tombstones.overlaps(lower, upper, 0)) sources.layers.push({ tombstones, limit });
}

/** Memtables and tables that together hold the whole database. Pin it to use it across a commit. */
export class View {
  /** The newest comes first, as a lookup tries them. */
  readonly memtables: readonly Memtable[];
  readonly version: Version;
  private pins = 1;
  private readonly onUnpinned: (view: View) => void;

  constructor(memtables: readonly Memtable[], version: Version, onUnpinned: (view: View) => void) {
    this.memtables = memtables;
    this.version = version;
    this.onUnpinned = onUnpinned;
  }

  get isPinned(): boolean {
    return this.pins > 0;
  }

  /** Whether anything but the tree has pinned it, while it is the tree's. */
  get isInUse(): boolean {
    return this.pins > 1;
  }

  pin(): this {
    this.pins++;
    return this;
  }

  unpin(): void {
    if (--this.pins === 0) this.onUnpinned(this);
  }

  /** The key's newest value or deletion up to the sequence number `limit`, borrowed until the next lookup. */
  find(key: Uint8Array, length: number, limit: number): Entry | undefined {
    const hash = hashKey(key, 0, length);
    const { memtables, version } = this;
    for (let i = 0; i < memtables.length; i++) {
      const memtable = memtables[i];
      const entry = orRangeDeletion(
        memtable.find(key, length, hash, limit),
        memtable.rangeTombstones,
        key,
        length,
        limit,
      );
      if (entry) return entry;
    }
    return orRangeDeletion(version.find(key, length, hash, limit), version.rangeTombstones, key, length, limit);
  }

  /** Leaves out the memtables and tables that hold nothing newer than `after`. */
  addSources(sources: ScanSources, bounds: Bounds, limit: number, after: number = 0): void {
    for (const memtable of this.memtables) if (memtable.sequence > after) addMemtable(sources, memtable, bounds, limit);
    const { runs, runSequences, rangeTombstones } = this.version;
    const { lower, upper } = bounds;
    for (let i = 0; i < runs.length; i++) {
      const run = runs[i];
      const first = lower ? findTable(run, lower, lower.length) : 0;
      if (runSequences[i] <= after || first === run.length) continue;
      if (upper && compareKeys(run[first].meta.smallest, upper) >= 0) continue;
      const cursor = new RunCursor(run);
      cursor.limit = limit;
      cursor.maxSequence = runSequences[i];
      sources.cursors.push(cursor);
    }
    addLayer(sources, rangeTombstones, bounds, limit);
  }
}
