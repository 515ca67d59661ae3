import type { Leg, Thinning } from '../plan/leg.js';
import { isNullAt } from '../value/key-reader.js';
import { Fetcher } from './fetcher.js';
import { IndexRows, startOfField } from './key-rows.js';
import { matching } from './matching.js';
import type { Pause } from './meter.js';
import type { Rows } from './rows.js';
import { SeekingWalk, walkOf } from './seeking-walk.js';
import { type Entry, type Ground, type Walk, keyOf, startsWith } from './walk.js';

/** For a leg of one run. */
export function legWalk(ground: Ground, leg: Leg): Walk {
  return leg.thinning ? new ThinnedWalk(ground, leg, leg.thinning) : walkOf(ground, leg.access, leg.isReverse);
}

/** The entries of an index whose documents meet all that its keys leave open. */
export function matchingWalk(ground: Ground, { access, isReverse }: Leg): Walk {
  const entries = new IndexRows(access.index!, walkOf(ground, access, isReverse), new Fetcher(ground, 0));
  const matches = matching(ground, entries, access.unmet);
  return { next: () => matches.next() && entries.entry, close: () => matches.close() };
}

/** The entries of the first matches in each group of keys. */
class ThinnedWalk implements Walk {
  readonly #leg: Leg;
  readonly #thinning: Thinning;
  readonly #walk: SeekingWalk;
  readonly #entries: IndexRows;
  readonly #matches: Rows;
  /** The next step passes the entries that share this many fields with the last one given. 0 passes none. */
  #leftFields = 0;
  /** How the keys start: those of the current group, and those that tie with the last that it must give. */
  #group: Buffer | undefined;
  #tie: Buffer | undefined;
  #place = 0;

  constructor(ground: Ground, leg: Leg, thinning: Thinning) {
    const { access, isReverse } = leg;
    this.#leg = leg;
    this.#thinning = thinning;
    this.#walk = new SeekingWalk(ground, access, isReverse);
    this.#entries = new IndexRows(access.index!, this.#walk, new Fetcher(ground, 0));
    this.#matches = matching(ground, this.#entries, access.unmet);
  }

  next(): Entry | Pause | undefined {
    const { fieldCount, tiedFields, limit, passesNulls } = this.#thinning;
    for (;;) {
      if (this.#leftFields > 0) this.#walk.leave(this.#leftFields);
      this.#leftFields = 0;
      const row = this.#matches.next();
      if (!row) return row;
      const entry = this.#entries.entry!;
      if (passesNulls && isNullAt(entry.keyBytes, this.#endOf(entry, fieldCount))) {
        // One null is given, since the group may have nothing else.
        this.#leftFields = fieldCount + 1;
      } else if (tiedFields === undefined) {
        if (limit === 1 || this.#placeInGroup(entry) === limit) this.#leftFields = fieldCount;
      } else if (!this.#isAmongFirst(entry, tiedFields)) {
        this.#leftFields = fieldCount;
        continue;
      }
      return entry;
    }
  }

  close(): void {
    this.#walk.close();
  }

  #isAmongFirst(entry: Entry, tiedFields: number): boolean {
    const beyond = this.#placeInGroup(entry) - this.#thinning.limit;
    if (beyond === 0) this.#tie = keyOf(entry.keyBytes, '', this.#endOf(entry, tiedFields));
    return beyond <= 0 || startsWith(entry, this.#tie!);
  }

  /** From 1. */
  #placeInGroup(entry: Entry): number {
    if (this.#group !== undefined && startsWith(entry, this.#group)) return ++this.#place;
    this.#group = keyOf(entry.keyBytes, '', this.#endOf(entry, this.#thinning.fieldCount));
    return (this.#place = 1);
  }

  #endOf({ keyBytes }: Entry, fieldCount: number): number {
    return startOfField(this.#leg.access.index!, keyBytes, fieldCount);
  }
}
