import { compareKeys, compareSlices } from '../bytes/compare.js';

/** Covers the keys from `start` up to, but not including, `end`. */
interface Range {
  start: Uint8Array;
  end: Uint8Array;
}

/** Ranges that lie over each other, seen from above: fragments that do not overlap, each with the range on top. */
export class Skyline<Top extends Range> {
  /** Fragment `i` runs from `edges[i]` to `edges[i + 1]`. */
  readonly edges: Uint8Array[];
  /** Undefined for a fragment that nothing covers, as for the one that starts at the last edge. */
  readonly tops: (Top | undefined)[];

  constructor(range?: Top) {
    this.edges = range ? [range.start, range.end] : [];
    this.tops = range ? [range, undefined] : [];
  }

  /** The fragment that holds the key, or -1 before the first. */
  fragmentOf(key: Uint8Array, length: number): number {
    const { edges } = this;
    let low = 0;
    let high = edges.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (compareSlices(edges[middle], 0, edges[middle].length, key, 0, length) <= 0) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  topAt(key: Uint8Array, length: number): Top | undefined {
    const fragment = this.fragmentOf(key, length);
    return fragment < 0 ? undefined : this.tops[fragment];
  }

  /** A new skyline, in which `below` shows only where this one is open. */
  over(below: Skyline<Top>): Skyline<Top> {
    const joined = new Skyline<Top>();
    let mine: Top | undefined;
    let theirs: Top | undefined;
    for (let i = 0, j = 0; i < this.edges.length || j < below.edges.length;) {
      const order =
        i === this.edges.length ? 1 : j === below.edges.length ? -1 : compareKeys(this.edges[i], below.edges[j]);
      const edge = order <= 0 ? this.edges[i] : below.edges[j];
      if (order <= 0) mine = this.tops[i++];
      if (order >= 0) theirs = below.tops[j++];
      if ((mine ?? theirs) === joined.tops.at(-1)) continue;
      joined.edges.push(edge);
      joined.tops.push(mine ?? theirs);
    }
    return joined;
  }
}
