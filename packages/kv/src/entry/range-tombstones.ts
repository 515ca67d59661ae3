import { compareKeys, partitionPoint } from '../bytes/compare.js';
import { Skyline } from './skyline.js';

/** Hides every entry in [start, end) that has a lower sequence number. */
export interface RangeTombstone {
  start: Uint8Array;
  end: Uint8Array;
  sequence: number;
}

/**
 * Finds the range tombstone over a key, as of any sequence number. Tombstones are grouped by age as in a Fenwick tree,
 * with a skyline for each group, so however they overlap, `n` of them take `n log n` room and a lookup `log² n` time.
 */
export class RangeTombstones {
  /** The oldest comes first. */
  readonly all: RangeTombstone[];
  /** A group is named by where it ends in `all`, and is built at its first use. */
  private readonly groups = new Map<number, Skyline<RangeTombstone>>();
  /** The skyline of all, which is built once lookups since the last change have paid for it. */
  private whole: Skyline<RangeTombstone> | undefined;
  private lookups = 0;

  constructor(oldestFirst: readonly RangeTombstone[] = []) {
    this.all = [...oldestFirst];
  }

  /** It must be newer than those before it. */
  add(tombstone: RangeTombstone): void {
    this.all.push(tombstone);
    this.changed();
  }

  removeNewest(): void {
    this.groups.delete(this.all.length);
    this.all.pop();
    this.changed();
  }

  /** The newest tombstone over the key whose sequence number is at most `limit`. */
  covering(key: Uint8Array, length: number, limit: number): RangeTombstone | undefined {
    const { all } = this;
    let end = all.length;
    if (end > 0 && all[end - 1].sequence > limit) end = partitionPoint(end, (i) => all[i].sequence <= limit);
    else if (this.whole || ++this.lookups > end) return this.skyline().topAt(key, length);
    for (; end > 0; end &= end - 1) {
      const tombstone = this.group(end).topAt(key, length);
      if (tombstone) return tombstone;
    }
    return undefined;
  }

  /** Whether a tombstone newer than `sequence` touches [lower, upper). */
  overlaps(lower: Uint8Array | undefined, upper: Uint8Array | undefined, sequence: number): boolean {
    const touches = (skyline: Skyline<RangeTombstone>): boolean => {
      const { edges, tops } = skyline;
      const first = lower ? Math.max(skyline.fragmentOf(lower, lower.length), 0) : 0;
      for (let i = first; i < edges.length && (!upper || compareKeys(edges[i], upper) < 0); i++) {
        if ((tops[i]?.sequence ?? 0) > sequence) return true;
      }
      return false;
    };
    for (let end = this.all.length; end > 0 && this.all[end - 1].sequence > sequence; end &= end - 1) {
      if (touches(this.group(end))) return true;
    }
    return false;
  }

  /** Those that newer ones do not cover whole, oldest first. */
  uncovered(): RangeTombstone[] {
    const tops = new Set(this.skyline().tops);
    return this.all.filter((tombstone) => tops.has(tombstone));
  }

  private changed(): void {
    this.whole = undefined;
    this.lookups = 0;
  }

  private skyline(): Skyline<RangeTombstone> {
    if (this.whole) return this.whole;
    let whole = new Skyline<RangeTombstone>();
    for (let end = this.all.length; end > 0; end &= end - 1) whole = whole.over(this.group(end));
    return (this.whole = whole);
  }

  /** The group that ends before `all[end]` has as many tombstones as the lowest set bit of `end` says. */
  private group(end: number): Skyline<RangeTombstone> {
    let skyline = this.groups.get(end);
    if (skyline) return skyline;
    skyline = new Skyline(this.all[end - 1]);
    for (let size = 1; size < (end & -end); size *= 2) skyline = skyline.over(this.group(end - size));
    this.groups.set(end, skyline);
    return skyline;
  }
}
