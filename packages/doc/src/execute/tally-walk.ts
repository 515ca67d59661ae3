import type { Access } from '../plan/access.js';
import { HIGHEST, type Interval, span } from '../plan/intervals.js';
import { startOfField } from './key-rows.js';
import { PAUSE, type Pause } from './meter.js';
import { type Entry, type Ground, RangeWalk, type Walk, copyOfEntry, startsWith } from './walk.js';

/** Entries that are alike for this long get a cursor that ends with them, which can count whole blocks. */
const LONG_RUN = 48;

/** Gives one entry for many that follow each other and have the same first fields. The access must not be sparse. */
export class TallyWalk implements Walk {
  weight = 0;
  readonly #ground: Ground;
  readonly #access: Access;
  readonly #fieldCount: number;
  /** In reverse, so that the next is popped. */
  readonly #ahead: Interval[];
  #upper = '';
  #range: RangeWalk | undefined;
  /** The entry that ended the last run. */
  #held: Entry | undefined;

  constructor(ground: Ground, access: Access, fieldCount: number) {
    this.#ground = ground;
    this.#access = access;
    this.#fieldCount = fieldCount;
    this.#ahead = access.intervals.toReversed();
  }

  next(): Entry | Pause | undefined {
    const found = this.#held ?? this.#step();
    if (!found) return found;
    const first = copyOfEntry(found);
    const stemLength = startOfField(this.#access.index!, first.keyBytes, this.#fieldCount);
    for (this.weight = 1; ;) {
      const entry = this.#step();
      this.#held = entry === PAUSE ? undefined : entry;
      if (!entry || !startsWith(entry, first.keyBytes, stemLength)) return first;
      if (++this.weight === LONG_RUN) this.weight += this.#countRest(entry, stemLength);
    }
  }

  close(): void {
    this.#range?.close();
  }

  #step(): Entry | Pause | undefined {
    for (;;) {
      const entry = this.#range?.next();
      if (entry !== undefined || this.#ahead.length === 0) return entry;
      this.#open(this.#ahead.pop()!);
    }
  }

  /** Passes the entries after this one that share its stem, until the meter is spent. */
  #countRest({ keyBytes, keyLength }: Entry, stemLength: number): number {
    const prefixLength = this.#access.index!.prefix.length;
    const key = keyBytes.toString('latin1', prefixLength, keyLength);
    const end = key.slice(0, stemLength - prefixLength) + HIGHEST;
    const upper = this.#upper;
    if (end < upper) this.#ahead.push(span(end, upper));
    return this.#open(span(`${key}\0`, end < upper ? end : upper)).skip(Infinity);
  }

  #open(interval: Interval): RangeWalk {
    this.close();
    this.#upper = interval.upper;
    return (this.#range = new RangeWalk(this.#ground, { index: this.#access.index, intervals: [interval] }, false));
  }
}
