import type { Access } from '../plan/access.js';
import { ENTRY_COST, SEEK_COST } from '../plan/costs.js';
import { isGuarded } from '../plan/guards.js';
import { HIGHEST, type Intervals } from '../plan/intervals.js';
import { skipComponent } from '../value/key-reader.js';
import { JointWalk } from './joint-walk.js';
import type { Meter, Pause } from './meter.js';
import { seekTarget } from './seek-target.js';
import { SievedWalk } from './sieved-walk.js';
import {
  ChainedWalk,
  type Entry,
  type Ground,
  LookupWalk,
  RangeWalk,
  type Walk,
  compareTail,
  fillKey,
  keyOf,
  startsWith,
} from './walk.js';

const MAX_CHAINED_INTERVALS = 12;
/** A gap of up to this many entries is cheaper to step through than to seek over. */
const SHORT_GAP = 4;
/** After a long gap, this many more are taken to be long too. */
const SEEKS_ON_TRUST = 7;
const NO_BYTES: Buffer = Buffer.alloc(0);

export function walkOf(ground: Ground, access: Access, isReverse: boolean): Walk {
  const { intervals, checks, isLookup } = access;
  if (isLookup || intervals.length === 0) return new LookupWalk(ground, access, isReverse);
  if (checks.some(({ needles }) => needles !== undefined)) {
    const unsieved = { ...access, checks: checks.filter(({ needles }) => needles === undefined) };
    return new SievedWalk(walkOf(ground, unsieved, isReverse), access);
  }
  if (access.partners.length > 0) return new JointWalk(ground, access, isReverse);
  // One cursor would guard the gaps between the intervals too.
  const areMany = intervals.length > MAX_CHAINED_INTERVALS && !isGuarded(ground.reader);
  if (checks.length > 0 || areMany) return new SeekingWalk(ground, access, isReverse);
  return intervals.length === 1 ? new RangeWalk(ground, access, isReverse) : new ChainedWalk(ground, access, isReverse);
}

/** Serves many intervals, and the bounds of later fields, from one cursor. There must be an interval. */
export class SeekingWalk implements Walk {
  readonly #range: RangeWalk;
  readonly #meter: Meter;
  readonly #access: Access;
  readonly #prefixLength: number;
  readonly #isReverse: boolean;
  /** The start of the keys that `leave` has ruled out. */
  #left: Buffer | undefined;
  /** The gap that the cursor is in ends at this many bytes of its key, followed by `#gapTail`. */
  #gapStemLength = 0;
  #gapTail = '';
  /** The first of the access's intervals that the walk has not left behind. */
  #place: number;
  #misses = 0;
  readonly #seenGap = { stem: NO_BYTES, stemLength: 0, tail: '' };
  #trust = SEEKS_ON_TRUST;

  constructor(ground: Ground, access: Access, isReverse: boolean) {
    this.#range = new RangeWalk(ground, access, isReverse);
    this.#meter = ground.meter;
    this.#access = access;
    this.#prefixLength = (access.index ?? ground.collection).prefix.length;
    this.#isReverse = isReverse;
    this.#place = isReverse ? access.intervals.length - 1 : 0;
  }

  next(): Entry | Pause | undefined {
    for (;;) {
      const entry = this.#range.next();
      if (!entry) return entry;
      if (this.#isWanted(entry)) {
        this.#misses = 0;
        return entry;
      }
      if (this.#trust > 0 || (++this.#misses % SHORT_GAP === 0 && this.#isGapLong(entry))) this.#seekOverGap(entry);
    }
  }

  /** Passes over the other entries whose first `fieldCount` fields are those of the current one. */
  leave(fieldCount: number): void {
    const { keyBytes } = this.#range.cursor;
    let end = this.#prefixLength;
    for (let i = 0; i < fieldCount; i++) end = skipComponent(keyBytes, end);
    if (this.#trust === 0) {
      this.#left = keyOf(keyBytes, '', end);
      return;
    }
    this.#isInGap(end, undefined);
    this.#seekOverGap(this.#range.cursor);
  }

  /** Goes on from `edge`, which lies ahead: the lower end of an interval, or in reverse its upper end. */
  jumpTo(edge: string): void {
    this.#isInGap(this.#prefixLength, edge);
    this.#seekOverGap(this.#range.cursor);
  }

  close(): void {
    this.#range.close();
  }

  #isWanted(entry: Entry): boolean {
    if (this.#left !== undefined && startsWith(entry, this.#left)) {
      return this.#isInGap(this.#left.length, undefined);
    }
    this.#left = undefined;
    const { intervals, checks } = this.#access;
    let start = this.#prefixLength;
    if (intervals.length > 1 && !this.#isInInterval(entry)) return false;
    if (checks.length > 0) this.#meter.work += ENTRY_COST;
    let fieldNumber = 0;
    for (const check of checks) {
      for (; fieldNumber < check.fieldNumber; fieldNumber++) start = skipComponent(entry.keyBytes, start);
      if (!this.#isWithin(entry, start, check.intervals)) return false;
    }
    return true;
  }

  /** The walk only moves on, and its bounds keep it from leaving the last interval behind. */
  #isInInterval(entry: Entry): boolean {
    const { intervals } = this.#access;
    const start = this.#prefixLength;
    if (this.#isReverse) {
      while (compareTail(entry, start, intervals[this.#place].lower) < 0) this.#place--;
      const { upper } = intervals[this.#place];
      return compareTail(entry, start, upper) < 0 || this.#isInGap(start, upper);
    }
    while (compareTail(entry, start, intervals[this.#place].upper) >= 0) this.#place++;
    const { lower } = intervals[this.#place];
    return compareTail(entry, start, lower) >= 0 || this.#isInGap(start, lower);
  }

  #isWithin(entry: Entry, start: number, intervals: Intervals): boolean {
    let low = 0;
    for (let high = intervals.length; low < high;) {
      const middle = (low + high) >> 1;
      if (compareTail(entry, start, intervals[middle].upper) >= 0) low = middle + 1;
      else high = middle;
    }
    const above = low < intervals.length ? intervals[low] : undefined;
    if (above !== undefined && compareTail(entry, start, above.lower) >= 0) return true;
    if (!this.#isReverse) return this.#isInGap(start, above?.lower);
    return this.#isInGap(start, low > 0 ? intervals[low - 1].upper : undefined);
  }

  /** Notes where the gap ends: at `tail`, or else past all the keys with this stem. */
  #isInGap(stemLength: number, tail: string | undefined): false {
    this.#gapStemLength = stemLength;
    this.#gapTail = tail ?? (this.#isReverse ? '' : HIGHEST);
    return false;
  }

  /** Whether it is in the gap that it was in a few misses ago. Many short gaps in a row are no reason to seek. */
  #isGapLong(entry: Entry): boolean {
    const seen = this.#seenGap;
    const stemLength = this.#gapStemLength;
    const isSame = this.#misses > SHORT_GAP && seen.tail === this.#gapTail && seen.stemLength === stemLength;
    if (isSame && startsWith(entry, seen.stem, stemLength)) return true;
    if (stemLength > seen.stem.length) seen.stem = Buffer.allocUnsafe(2 * stemLength);
    for (let i = 0; i < stemLength; i++) seen.stem[i] = entry.keyBytes[i];
    seen.stemLength = stemLength;
    seen.tail = this.#gapTail;
    return false;
  }

  #seekOverGap(entry: Entry): void {
    // In reverse the end of a gap is part of it, and a seek there would find this entry again.
    if (this.#isReverse && compareTail(entry, this.#gapStemLength, this.#gapTail) === 0) return;
    const target = seekTarget(this.#gapStemLength + this.#gapTail.length);
    this.#range.cursor.seek(fillKey(target, entry.keyBytes, this.#gapTail));
    this.#meter.work += SEEK_COST;
    this.#trust = this.#trust > 0 ? this.#trust - 1 : SEEKS_ON_TRUST;
    this.#misses = 0;
  }
}
