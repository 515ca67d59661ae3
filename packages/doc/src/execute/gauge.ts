import { unguarded } from '../plan/guards.js';
import { FETCH_COST, SEEK_COST } from '../plan/costs.js';
import type { Leg } from '../plan/leg.js';
import type { Request } from '../plan/request.js';
import type { Route } from '../plan/route.js';
import { KeptEntries } from './kept-entries.js';
import { PAUSE } from './meter.js';
import { legWalk, matchingWalk } from './thinned-walk.js';
import type { Ground, Walk } from './walk.js';

/** One way to read a leg, and how far it has been counted. */
interface Tally {
  readonly leg: Leg;
  readonly walk: Walk;
  count: number;
  work: number;
  /** Undefined once there are too many. */
  kept: KeptEntries | undefined;
}

/** Up to this many entries of a leg are kept, so that a short range is not read twice. */
const MAX_KEPT_ENTRIES = 48;
/** A walk that cannot skip is as dear to count as to follow, so the gauge keeps up to this many in all. */
const MAX_KEPT_SOUGHT_ENTRIES = 2 ** 18;
/** The rivals for a leg take turns of no more than this. */
const [TURN_ENTRIES, TURN_WORK] = [4, 2 * SEEK_COST];

/**
 * Counts the entries of a route, which costs far less than following them. Where a leg has rivals, it goes on with
 * whichever looks the cheapest, and takes the first to run out.
 */
export class Gauge {
  readonly #ground: Ground;
  readonly #route: Route;
  /** A leg's first entries may then be of earlier pages, and so fewer than it must give. */
  readonly #isResumed: boolean;
  readonly #chosen: Tally[] = [];
  #chosenCount = 0;
  #tallies: Tally[] = [];

  constructor(ground: Ground, { after }: Request, route: Route) {
    this.#isResumed = after !== undefined;
    this.#ground = ground;
    this.#route = route;
  }

  /** The route has at least this many entries. */
  get count(): number {
    const tallies = this.#tallies;
    return this.#chosenCount + tallies.reduce((least, { count }) => Math.min(least, count), tallies.at(0)?.count ?? 0);
  }

  /** The route, with the shortest of each leg's rivals once they are all counted. */
  get route(): Route {
    const route = this.#route;
    if (route.choices === undefined || !this.#isDone) return route;
    return { ...route, legs: this.#chosen.map(({ leg }) => leg), choices: undefined };
  }

  /** Whether it has reached the end, and kept every entry. */
  get hasKeptAll(): boolean {
    return this.#isDone && this.#chosen.every(({ kept }) => kept !== undefined);
  }

  /** Counts until the meter is spent, or it has counted `most`. True if it has reached the end. */
  advance(most: number): boolean {
    const { legs, choices } = this.#route;
    while (!this.#isDone) {
      if (this.#tallies.length === 0) {
        for (const leg of choices?.[this.#chosen.length] ?? [legs[this.#chosen.length]])
          this.#tallies.push(this.#tallyOf(leg));
      }
      const shortest = this.#countLeg(most - this.#chosenCount);
      if (shortest === undefined) return false;
      this.#chosen.push(shortest);
      this.#chosenCount += shortest.count;
      this.close();
    }
    return true;
  }

  /** Once it has reached the end: for each leg, the entries that it has counted, if it has them all. */
  replays(): (Walk | undefined)[] | undefined {
    return this.#isDone ? this.#chosen.map(({ kept }) => kept) : undefined;
  }

  close(): void {
    for (const { walk } of this.#tallies) walk.close();
    this.#tallies = [];
  }

  get #isDone(): boolean {
    return this.#chosen.length === this.#route.legs.length;
  }

  #tallyOf(leg: Leg): Tally {
    const { access, runs, maxEntries } = leg;
    const isCutShort = maxEntries !== undefined;
    const open = (): Walk => (isCutShort && access.unmet.length > 0 ? matchingWalk : legWalk)(this.#ground, leg);
    // A scan with a guide guards that route's keys, and counting it must not guard every document after all.
    const walk = this.#route.guide ? unguarded(this.#ground.reader, open) : open();
    const isKept = runs.length === 1 && access.index !== undefined && !(isCutShort && this.#isResumed);
    return { leg, walk, count: 0, work: 0, kept: isKept ? new KeptEntries(this.#ground.meter) : undefined };
  }

  /** Undefined if it had to stop. */
  #countLeg(most: number): Tally | undefined {
    const tallies = this.#tallies;
    if (tallies.length === 1) return this.#count(tallies[0], most) ? tallies[0] : undefined;
    const { meter } = this.#ground;
    while (!meter.isSpent && tallies.some(({ count }) => count < most)) {
      const tally = tallies.reduce((a, b) => (costOf(b) < costOf(a) ? b : a));
      const { work, pauseAt } = meter;
      // A walk may pass over any number of entries for one that it gives.
      meter.pauseAt = Math.min(pauseAt, work + TURN_WORK);
      const isDone = this.#count(tally, tally.count + TURN_ENTRIES);
      meter.pauseAt = pauseAt;
      tally.work += meter.work - work;
      if (isDone) return tally;
    }
    return undefined;
  }

  /** True if it has reached the end. */
  #count(tally: Tally, most: number): boolean {
    const { leg, walk } = tally;
    const { maxEntries = Infinity } = leg;
    const room = walk.skip ? MAX_KEPT_ENTRIES : MAX_KEPT_SOUGHT_ENTRIES;
    for (;;) {
      if (tally.kept === undefined) tally.count += walk.skip?.(Math.min(maxEntries, most) - tally.count) ?? 0;
      if (tally.count === maxEntries) return true;
      if (tally.count >= most) return false;
      const entry = walk.next();
      if (!entry) return entry !== PAUSE;
      if (++tally.count > room || this.#chosenCount + tally.count > MAX_KEPT_SOUGHT_ENTRIES) tally.kept = undefined;
      tally.kept?.add(entry);
    }
  }
}

function costOf({ work, count }: Tally): number {
  return work + count * FETCH_COST;
}
