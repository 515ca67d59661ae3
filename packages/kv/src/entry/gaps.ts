import { compareKeys, compareSlices, partitionPoint } from '../bytes/compare.js';
import { MAX_KEY_BYTES } from '../limits.js';

/** Stand for open ends. The second is longer than any key. */
export const BEFORE_ALL_KEYS: Uint8Array = Buffer.alloc(0);
export const PAST_ALL_KEYS: Uint8Array = Buffer.alloc(MAX_KEY_BYTES + 1, 0xff);

const MAX_GAPS = 2048;
/** Long keys lower the number of gaps, so that their starts take about this much at most. */
const MAX_EDGE_BYTES = 1024 * 1024;

/** No key in [start, end) has a value, in any state from the sequence number `since` to the newest. */
interface Span {
  start: Uint8Array;
  end: Uint8Array;
  since: number;
}

interface Gap extends Span {
  /** What was known before it last grew, newest first, for readers of older states. It holds only inside the gap. */
  earlier: readonly Span[];
  usedAt: number;
}

/**
 * Stretches of keys that a scan has crossed without finding a value, so that the next scan can jump over them. They
 * describe a state and not its files, so flushes and compactions leave them true. They are never stored.
 */
export class Gaps {
  /** The sequence number of the newest state. Every put up to it has been passed to `exclude`. */
  sequence: number;
  /** They are in key order, and no two touch. */
  private gaps: Gap[] = [];
  private clock = 0;
  private capacity = MAX_GAPS;

  constructor(sequence: number) {
    this.sequence = sequence;
  }

  get isEmpty(): boolean {
    return this.gaps.length === 0;
  }

  /** The end of the gap that holds the key, for a reader of the state at `sequence`. */
  endAfter(key: Uint8Array, sequence: number): Uint8Array | undefined {
    const gap = this.gaps[this.firstEndingPast(key, 0, key.length)];
    const holds = ({ start, end }: Span): boolean => compare(start, key) <= 0 && compare(end, key) > 0;
    const span = gap && this.use(gap, holds, sequence);
    return span && lesser(span.end, gap.end);
  }

  /** The start of the gap that holds the keys just before `bound`, for a reader of the state at `sequence`. */
  startBefore(bound: Uint8Array, sequence: number): Uint8Array | undefined {
    const { gaps } = this;
    const gap = gaps[partitionPoint(gaps.length, (i) => compare(gaps[i].end, bound) < 0)];
    const holds = ({ start, end }: Span): boolean => compare(start, bound) < 0 && compare(end, bound) >= 0;
    const span = gap && this.use(gap, holds, sequence);
    return span && greater(span.start, gap.start);
  }

  /** Notes that the newest state has no value in [start, end), as found by a scan in that direction. */
  add(start: Uint8Array, end: Uint8Array, { reverse }: { reverse: boolean }): void {
    if (compare(start, end) >= 0) return;
    const { gaps, sequence } = this;
    const first = partitionPoint(gaps.length, (i) => compare(gaps[i].end, start) < 0);
    const past = partitionPoint(gaps.length, (i) => compare(gaps[i].start, end) <= 0);
    const gap: Gap = {
      start: this.keep(start),
      end: this.keep(end),
      since: sequence,
      earlier: [],
      usedAt: ++this.clock,
    };
    if (first < past) {
      gap.start = lesser(gaps[first].start, gap.start);
      gap.end = greater(gaps[past - 1].end, gap.end);
      // Other scans set out from the same side, so they need the gap there most.
      gap.earlier = historyOf(gaps[reverse ? past - 1 : first], sequence);
    }
    gaps.splice(first, past - first, gap);
    this.evict();
  }

  /** Takes a key that is being put out of its gap, if it is in one. */
  exclude(source: Uint8Array, keyStart: number, length: number): void {
    const { gaps } = this;
    if (gaps.length === 0) return;
    const position = this.firstEndingPast(source, keyStart, length);
    if (position === gaps.length) return;
    const { start, end, since, earlier, usedAt } = gaps[position];
    if (compareSlices(start, 0, start.length, source, keyStart, length) > 0) return;
    const key = this.keep(source.subarray(keyStart, keyStart + length));
    const after = Buffer.alloc(length + 1);
    after.set(key);
    const pieces: Gap[] = [];
    if (compare(start, key) < 0) pieces.push({ start, end: key, since, earlier, usedAt });
    if (compare(after, end) < 0) pieces.push({ start: after, end, since, earlier, usedAt });
    gaps.splice(position, 1, ...pieces);
    this.evict();
  }

  private firstEndingPast(source: Uint8Array, keyStart: number, length: number): number {
    const { gaps } = this;
    let low = 0;
    let high = gaps.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const { end } = gaps[middle];
      if (compareSlices(end, 0, end.length, source, keyStart, length) <= 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private use(gap: Gap, holds: (span: Span) => boolean, sequence: number): Span | undefined {
    if (!holds(gap)) return undefined;
    gap.usedAt = ++this.clock;
    return gap.since <= sequence ? gap : gap.earlier.find((span) => span.since <= sequence && holds(span));
  }

  /** The copy has memory of its own, since a slice of Node's pool would keep all of that alive. */
  private keep(edge: Uint8Array): Uint8Array {
    if (edge === PAST_ALL_KEYS) return edge;
    this.capacity = Math.min(this.capacity, Math.ceil(MAX_EDGE_BYTES / edge.length));
    const copy = Buffer.alloc(edge.length);
    copy.set(edge);
    return copy;
  }

  /** When there are too many, drops the half that was used least lately. */
  private evict(): void {
    if (this.gaps.length <= this.capacity) return;
    const median = Float64Array.from(this.gaps, ({ usedAt }) => usedAt).sort()[this.gaps.length >> 1];
    this.gaps = this.gaps.filter(({ usedAt }) => usedAt > median);
  }
}

/** What `gap` knows and knew, thinned so that the distance between its ages doubles, which keeps the list short. */
function historyOf(gap: Gap, sequence: number): Span[] {
  const spans = [gap, ...gap.earlier];
  const kept: Span[] = [];
  let newer = sequence;
  for (const [i, { start, end, since }] of spans.entries()) {
    const isCloseToOlder = i + 1 < spans.length && newer - spans[i + 1].since <= sequence - newer;
    if (since === newer || isCloseToOlder) continue;
    kept.push({ start: greater(start, gap.start), end: lesser(end, gap.end), since });
    newer = since;
  }
  return kept;
}

/** Spares comparing `PAST_ALL_KEYS` with itself. */
function compare(a: Uint8Array, b: Uint8Array): number {
  return a === b ? 0 : compareKeys(a, b);
}

function lesser(a: Uint8Array, b: Uint8Array): Uint8Array {
  return compare(a, b) <= 0 ? a : b;
}

function greater(a: Uint8Array, b: Uint8Array): Uint8Array {
  return compare(a, b) >= 0 ? a : b;
}
