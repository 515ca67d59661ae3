import { compareKeys, compareSlices, partitionPoint } from '../bytes/compare.js';

/** Hides every entry in [start, end) that has a lower sequence number. */
export interface RangeTombstone {
  start: Uint8Array;
  end: Uint8Array;
  sequence: number;
}

/** Range tombstones, cut into fragments that do not overlap, so that one search finds all that cover a key. */
export class RangeTombstones {
  /** Oldest first. */
  readonly all: RangeTombstone[] = [];
  /** Fragment `i` runs from `edges[i]` to `edges[i + 1]`. */
  private readonly edges: Uint8Array[] = [];
  /** For each fragment, what covers it, oldest first. */
  private readonly covers: RangeTombstone[][] = [];

  constructor(oldestFirst: readonly RangeTombstone[] = []) {
    for (const tombstone of oldestFirst) this.add(tombstone);
  }

  /** It must be newer than those before it. */
  add(tombstone: RangeTombstone): void {
    this.all.push(tombstone);
    const first = this.split(tombstone.start);
    const last = this.split(tombstone.end);
    for (let i = first; i < last; i++) this.covers[i].push(tombstone);
  }

  removeNewest(): void {
    const newest = this.all.pop();
    for (const cover of this.covers) if (cover.at(-1) === newest) cover.pop();
  }

  /** The newest tombstone over the key whose sequence number is at most `limit`. */
  covering(key: Uint8Array, length: number, limit: number): RangeTombstone | undefined {
    const { edges } = this;
    let low = 0;
    let high = edges.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (compareSlices(edges[middle], 0, edges[middle].length, key, 0, length) <= 0) low = middle + 1;
      else high = middle;
    }
    if (low === 0) return undefined;
    const cover = this.covers[low - 1];
    for (let i = cover.length - 1; i >= 0; i--) if (cover[i].sequence <= limit) return cover[i];
    return undefined;
  }

  /** Whether a tombstone newer than `sequence` touches [lower, upper). */
  overlaps(lower: Uint8Array | undefined, upper: Uint8Array | undefined, sequence: number): boolean {
    const { edges, covers } = this;
    const first = lower ? partitionPoint(edges.length, (i) => compareKeys(edges[i], lower) <= 0) - 1 : 0;
    for (let i = Math.max(first, 0); i < edges.length && (!upper || compareKeys(edges[i], upper) < 0); i++) {
      if ((covers[i].at(-1)?.sequence ?? 0) > sequence) return true;
    }
    return false;
  }

  /** Makes `key` an edge, and returns its position. */
  private split(key: Uint8Array): number {
    const { edges, covers } = this;
    const at = partitionPoint(edges.length, (i) => compareKeys(edges[i], key) < 0);
    if (at === edges.length || compareKeys(edges[at], key) !== 0) {
      edges.splice(at, 0, key);
      covers.splice(at, 0, at === 0 ? [] : [...covers[at - 1]]);
    }
    return at;
  }
}
