import { compareKeys, compareTo } from '../bytes/compare.js';
import type { EntryCursor } from '../entry/entry-cursor.js';
import type { RangeTombstones } from '../entry/range-tombstones.js';
import type { TableMeta } from '../table/meta.js';

/** Decides which entries a flush or compaction keeps. Give it every entry, in order. */
export class Retention {
  private readonly snapshots: readonly number[];
  private readonly rangeTombstones: RangeTombstones;
  /** They are sorted by smallest key, so that one pass serves all the entries. */
  private readonly deeper: TableMeta[];
  private deeperPosition = 0;
  /** The oldest reader of the previous version of the current key. */
  private previousReader = -1;

  /** `snapshots` is ascending. `deeper` are the tables that hold older data than the job's inputs. */
  constructor(snapshots: readonly number[], rangeTombstones: RangeTombstones, deeper: readonly TableMeta[]) {
    this.snapshots = snapshots;
    this.rangeTombstones = rangeTombstones;
    this.deeper = deeper.toSorted((a, b) => compareKeys(a.smallest, b.smallest));
  }

  keeps(entry: EntryCursor, isNewKey: boolean): boolean {
    const { sequence, keyLength } = entry;
    const key = entry.keyRegion.bytes;
    const { snapshots, rangeTombstones } = this;
    // Readers are numbered by snapshot, and the one past the last is the present.
    let reader = 0;
    for (let high = snapshots.length; reader < high;) {
      const middle = (reader + high) >>> 1;
      if (snapshots[middle] < sequence) reader = middle + 1;
      else high = middle;
    }
    // Whoever could see this version sees a newer one.
    if (!isNewKey && reader === this.previousReader) return false;
    this.previousReader = reader;
    if (rangeTombstones.all.length > 0) {
      const tombstone = rangeTombstones.covering(key, keyLength, snapshots[reader] ?? Infinity);
      if (tombstone && tombstone.sequence > sequence) return false;
    }
    return !entry.isTombstone || reader > 0 || this.mayBeDeeper(key, keyLength);
  }

  private mayBeDeeper(key: Uint8Array, length: number): boolean {
    const { deeper } = this;
    while (this.deeperPosition < deeper.length && compareTo(key, length, deeper[this.deeperPosition].largest) > 0) {
      this.deeperPosition++;
    }
    return this.deeperPosition < deeper.length && compareTo(key, length, deeper[this.deeperPosition].smallest) >= 0;
  }
}
